// The medium that the stand-in radios share across processes.
//
// Each radio publishes what it sends in a memory-mapped file, stamped with the host's monotonic
// clock, and renders what it hears from its neighbours' files. The environment describes it:
//   STAND_IN_AIR    the folder of those files     STAND_IN_NAME  this radio
//   STAND_IN_HEARS  the radios in range, by name  STAND_IN_PPM   the error of its crystal
#pragma once

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstdio>
#include <random>
#include <sstream>
#include <string>
#include <thread>
#include <vector>

using Sample = std::complex<float>;

inline double host_time() {
    using namespace std::chrono;
    return duration<double>(steady_clock::now().time_since_epoch()).count();
}

inline void sleep_for(double seconds) {
    std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
}

inline std::string setting(const char* name) {
    const char* value = getenv(name);
    return value ? value : "";
}

// A test causes a fault by creating one of the radio's files.
inline std::string own_file(const std::string& suffix) {
    return setting("STAND_IN_AIR") + "/" + setting("STAND_IN_NAME") + suffix;
}

inline bool has_fault(const std::string& suffix) { return access(own_file(suffix).c_str(), F_OK) == 0; }

inline bool plugged_in() { return !setting("STAND_IN_AIR").empty() && !has_fault(".unplugged"); }

// The true values, crystal error included.
struct Tuning {
    double rate, freq;
};

class Air {
public:
    const double crystal = 1 + 1e-6 * atof(setting("STAND_IN_PPM").c_str());

    Air() : own_(map(setting("STAND_IN_NAME"))), log_(fopen(own_file(".log").c_str(), "a")) {
        std::istringstream names(setting("STAND_IN_HEARS"));
        for (std::string name; names >> name;) neighbours_.push_back({map(name), 0});
        std::normal_distribution<float> normal(0, NOISE);
        for (auto& sample : noise_) sample = {normal(random_), normal(random_)};
        for (int phase = 0; phase <= PHASES; phase++)
            for (int tap = 0; tap < TAPS; tap++) {
                const double x = M_PI * (tap - (TAPS / 2 - 1) - double(phase) / PHASES);
                const double window = std::pow(std::cos(x / TAPS), 2);
                sinc_[phase][tap] = PATH_GAIN * (x == 0 ? 1 : window * std::sin(x) / x);
            }
    }

    ~Air() { fclose(log_); }

    // One line of the log that the tests read.
    void record(const char* event, double time = host_time(), double value = 0) {
        fprintf(log_, "%s %.9f %.9f\n", event, time, value);
        fflush(log_);
    }

    void send(double start, Tuning tuning, const Sample* samples, size_t count) {
        for (size_t i = 0; i < count; i++) own_->samples[(own_->written + i) % SAMPLES] = samples[i];
        own_->pieces[own_->sent % PIECES] = {start, start + count / tuning.rate, tuning, own_->written};
        own_->written += count;
        own_->sent++;
    }

    // Take back whatever was to be sent after `time`.
    void cut(double time) {
        for (auto& piece : own_->pieces) piece.end = std::min(piece.end, time);
    }

    // Move whatever has not begun by `time`. What would then have begun is not sent.
    void postpone(double time, double delay) {
        for (auto& piece : own_->pieces) {
            if (piece.start <= time) continue;
            piece.start += delay;
            piece.end = piece.start > time ? piece.end + delay : piece.start;
        }
    }

    void hear(double start, Tuning tuning, Sample* out, size_t count) {
        for (size_t done = 0; done < count; done += NOISE_RUN)
            std::copy_n(&noise_[random_() % (noise_.size() - NOISE_RUN)],
                        std::min(NOISE_RUN, count - done), out + done);
        for (auto& [from, next] : neighbours_) {
            const uint64_t sent = from->sent;
            while (next < sent && (next + PIECES <= sent || from->pieces[next % PIECES].end < start - 1e-4))
                next++;
            for (uint64_t i = next; i < sent; i++)
                add(*from, from->pieces[i % PIECES], start, tuning, out, count);
        }
    }

private:
    static constexpr size_t PIECES = 1 << 13, SAMPLES = 1 << 22, NOISE_RUN = 4096;
    static constexpr int TAPS = 8, PHASES = 256;
    static constexpr float PATH_GAIN = 0.4, NOISE = 0.006;

    struct Piece {
        double start, end;
        Tuning tuning;
        uint64_t first;
    };

    struct Transmitter {
        std::atomic<uint64_t> sent;
        uint64_t written;
        Piece pieces[PIECES];
        Sample samples[SAMPLES];
    };

    static Transmitter* map(const std::string& name) {
        const int file = open((setting("STAND_IN_AIR") + "/" + name).c_str(), O_RDWR | O_CREAT, 0600);
        if (file < 0 || ftruncate(file, sizeof(Transmitter)) != 0) throw std::runtime_error("no air");
        void* memory = mmap(nullptr, sizeof(Transmitter), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
        close(file);
        return static_cast<Transmitter*>(memory);
    }

    // Resample a piece onto the receiver's clock and shift it by the difference of the carriers.
    void add(const Transmitter& from, Piece piece, double start, Tuning tuning, Sample* out, long count) {
        const double step = piece.tuning.rate / tuning.rate;
        const double origin = (start - piece.start) * piece.tuning.rate;
        const long length = std::lround((piece.end - piece.start) * piece.tuning.rate);
        const long first = std::max(0.0, std::ceil((-TAPS / 2 - origin) / step));
        const long last = std::min<double>(count, (length + TAPS / 2 - origin) / step);
        const double shift = piece.tuning.freq - tuning.freq;
        if (length <= 0 || first >= last || std::abs(shift) > piece.tuning.rate + tuning.rate) return;

        std::vector<Sample> padded((last - first) * step + 2 * TAPS);
        const long base = long(std::floor(origin + first * step)) - (TAPS / 2 - 1);
        for (long i = std::max(0L, -base); i < long(padded.size()) && base + i < length; i++)
            padded[i] = from.samples[(piece.first + base + i) % SAMPLES];

        auto carrier = std::polar(1.0, 2 * M_PI * std::fmod(shift * (start + first / tuning.rate), 1));
        const auto turn = std::polar(1.0, 2 * M_PI * shift / tuning.rate);
        for (long i = first; i < last; i++, carrier *= turn) {
            const double position = std::max(0.0, origin + i * step - base - (TAPS / 2 - 1));
            const long whole = position;
            const auto& taps = sinc_[int((position - whole) * PHASES + 0.5)];
            Sample sum = 0;
            for (int tap = 0; tap < TAPS; tap++) sum += taps[tap] * padded[whole + tap];
            out[i] += sum * Sample(carrier);
        }
    }

    Transmitter* own_;
    FILE* log_;
    std::vector<std::pair<const Transmitter*, uint64_t>> neighbours_;
    std::minstd_rand random_{1};
    std::vector<Sample> noise_ = std::vector<Sample>(1 << 17);
    std::array<std::array<float, TAPS>, PHASES + 1> sinc_;
};
