// How a test controls a stand-in: by its environment, which air.py fills, and by files.
#pragma once

#include <unistd.h>

#include <chrono>
#include <cmath>
#include <complex>
#include <string>
#include <thread>

using Sample = std::complex<float>;

inline double host_time() {
    using namespace std::chrono;
    return duration<double>(steady_clock::now().time_since_epoch()).count();
}

inline void sleep_for(double seconds) {
    std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
}

inline std::string setting(const std::string& name) {
    const char* value = getenv(("STAND_IN_" + name).c_str());
    return value ? value : "";
}

inline double number(const std::string& name) { return std::stod(setting(name)); }

// On the air, an amplitude of 1 is 0 dBm.
inline float amplitude(double db) { return std::pow(10, db / 20); }

// A test causes a fault by creating one of the radio's files.
inline std::string own_file(const std::string& suffix) { return setting("AIR") + "/" + setting("NAME") + suffix; }

inline bool has_fault(const std::string& suffix) { return access(own_file(suffix).c_str(), F_OK) == 0; }

inline bool plugged_in() { return !setting("AIR").empty() && !has_fault(".unplugged"); }

// Paces the looks at a test's files. One for each packet would cost more than a real driver does.
class Glances {
public:
    bool is_due() {
        const double now = host_time();
        if (now < next_) return false;
        next_ = now + 0.01;
        return true;
    }

private:
    double next_ = 0;
};

// The true values, crystal error included.
struct Tuning {
    double rate, freq;
};
