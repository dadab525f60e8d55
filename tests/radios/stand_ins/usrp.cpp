// A SoapySDR device that behaves like a USRP, for the real gr-uhd blocks to open through UHD's
// Soapy bridge. It has a clock of its own, sends timed bursts in order and discards late ones.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <condition_variable>
#include <deque>
#include <fstream>
#include <mutex>
#include <utility>

#include "air.hpp"

namespace {

using SoapySDR::Kwargs, SoapySDR::Range, SoapySDR::RangeList, SoapySDR::Stream;
using Names = std::vector<std::string>;
using Lock = std::unique_lock<std::mutex>;

constexpr double MASTER_CLOCK = 100e6;  // rates are whole fractions of it, as on an N210
constexpr size_t PACKET_SAMPLES = 2040, RECEIVE_BUFFER_SAMPLES = 256 * PACKET_SAMPLES;
constexpr long long GPS_EPOCH_S = 1'700'000'000;

class Usrp : public SoapySDR::Device {
public:
    size_t getNumChannels(int) const override { return 1; }
    double getMasterClockRate() const override { return MASTER_CLOCK; }

    RangeList getSampleRateRange(int, size_t) const override { return {Range(2e5, 25e6)}; }
    double getSampleRate(int, size_t) const override { return rate_; }
    void setSampleRate(int, size_t, double rate) override {
        rate_ = MASTER_CLOCK / std::clamp(std::round(MASTER_CLOCK / rate), 4.0, 500.0);
    }

    Names listFrequencies(int, size_t) const override { return {"RF"}; }
    RangeList getFrequencyRange(int, size_t, const std::string&) const override { return {Range(7e7, 6e9)}; }
    double getFrequency(int direction, size_t, const std::string&) const override { return freq_[direction]; }
    void setFrequency(int direction, size_t, const std::string&, double freq, const Kwargs&) override {
        freq_[direction] = freq;
    }

    Names listGains(int, size_t) const override { return {"PGA"}; }
    Range getGainRange(int, size_t, const std::string&) const override { return Range(0, 76, 1); }
    double getGain(int direction, size_t, const std::string&) const override { return gain_[direction]; }
    void setGain(int direction, size_t, const std::string&, double gain) override {
        air_.record(direction == SOAPY_SDR_TX ? "tx_gain" : "rx_gain", host_time(), gain_[direction] = gain);
    }

    Names listAntennas(int direction, size_t) const override {
        return direction == SOAPY_SDR_TX ? Names{"TX/RX"} : Names{"TX/RX", "RX2"};
    }
    std::string getAntenna(int direction, size_t) const override { return antenna_[direction]; }
    void setAntenna(int direction, size_t, const std::string& name) override { antenna_[direction] = name; }

    // Clocks. A pulse comes at each whole second of the host's clock.

    Names listClockSources() const override { return {"internal", "external", "gpsdo"}; }
    Names listTimeSources() const override { return listClockSources(); }
    void setClockSource(const std::string& source) override {
        speed_ = source == "internal" ? air_.crystal : 1;
    }

    Names listSensors() const override { return {"ref_locked", "gps_locked", "gps_time"}; }
    SoapySDR::ArgInfo getSensorInfo(const std::string& name) const override {
        SoapySDR::ArgInfo info;
        info.type = name == "gps_time" ? info.INT : info.BOOL;
        return info;
    }
    std::string readSensor(const std::string& name) const override {
        if (name == "gps_time") return std::to_string(GPS_EPOCH_S + (long long)host_time());
        return has_fault(".no_reference") ? "false" : "true";
    }

    long long getHardwareTime(const std::string& what) const override {
        if (!plugged_in()) throw std::runtime_error("the device does not answer");
        Lock lock(mutex_);
        if (what != "PPS") return device_ns(host_time());
        return has_fault(".no_pulse") ? 0 : device_ns(std::floor(host_time()));
    }
    void setHardwareTime(long long time_ns, const std::string& what) override {
        Lock lock(mutex_);
        if (what == "PPS") next_epoch_ = {std::ceil(host_time()), time_ns};
        else if (what.empty()) step_clock((time_ns - device_ns(host_time())) * 1e-9);
    }

    // Streams.

    Stream* setupStream(int direction, const std::string&, const std::vector<size_t>&, const Kwargs&) override {
        if (direction == SOAPY_SDR_TX) air_.record("tx_opened");
        return reinterpret_cast<Stream*>(&freq_[direction]);
    }
    size_t getStreamMTU(Stream*) const override { return PACKET_SAMPLES; }
    int activateStream(Stream* stream, int, long long, size_t) override { return switch_receiver(stream, true); }
    int deactivateStream(Stream* stream, int, long long) override { return switch_receiver(stream, false); }

    int readStream(Stream*, void* const* buffers, size_t wanted, int& flags, long long& time_ns,
                   long timeout_us) override {
        if (!receiving_ || !plugged_in()) {
            sleep_for(timeout_us * 1e-6);
            return SOAPY_SDR_TIMEOUT;
        }
        const Tuning tuning = tuned(SOAPY_SDR_RX);
        const double start = receiving_since_ + received_ / tuning.rate;
        if (host_time() - start > RECEIVE_BUFFER_SAMPLES / tuning.rate) {
            received_ = (host_time() - receiving_since_) * tuning.rate;
            air_.record("overflow", host_time(), host_time() - start);
            return SOAPY_SDR_OVERFLOW;
        }
        const size_t count = std::min(wanted, PACKET_SAMPLES);
        sleep_for(start + count / tuning.rate - host_time());
        air_.hear(start, tuning, static_cast<Sample*>(buffers[0]), count);
        received_ += count;
        Lock lock(mutex_);
        obey_jump();
        record_finished_bursts();
        flags = SOAPY_SDR_HAS_TIME;
        time_ns = device_ns(start);
        return count;
    }

    int writeStream(Stream*, const void* const* buffers, size_t count, int& flags, long long time_ns,
                    long) override {
        Lock lock(mutex_);
        const double now = host_time();
        if (!in_burst_) {
            const bool timed = flags & SOAPY_SDR_HAS_TIME;
            const double start = timed ? host_time_of(time_ns) : std::max(now, busy_until_);
            discarding_ = start < std::max(now, busy_until_);
            if (!timed) air_.record("untimed", start);
            if (discarding_) report_late(time_ns);
            else queue_.push_back({busy_until_ = start, INFINITY, time_ns});
        } else if (!discarding_ && busy_until_ < now) {
            discarding_ = true;
            queue_.pop_back();
            air_.record("underflow");
            report(SOAPY_SDR_UNDERFLOW);
        }
        in_burst_ = !(flags & SOAPY_SDR_END_BURST);
        if (discarding_) return count;
        air_.send(busy_until_, tuned(SOAPY_SDR_TX), static_cast<const Sample*>(buffers[0]), count);
        busy_until_ += count / tuned(SOAPY_SDR_TX).rate;
        if (!in_burst_) queue_.back().end = busy_until_;
        return count;
    }

    int readStreamStatus(Stream*, size_t&, int& flags, long long&, long timeout_us) override {
        Lock lock(mutex_);
        const auto timeout = std::chrono::microseconds(timeout_us);
        if (!reported_.wait_for(lock, timeout, [&] { return !reports_.empty(); })) return SOAPY_SDR_TIMEOUT;
        const int code = reports_.front();
        reports_.pop_front();
        flags = code == 0 ? SOAPY_SDR_END_BURST : 0;
        return code;
    }

private:
    struct Epoch {
        double host_s;
        long long device_ns;
    };

    struct Burst {
        double start, end;
        long long time_ns;
    };

    Tuning tuned(int direction) const { return {rate_ * speed_, freq_[direction] * speed_}; }

    const Epoch& epoch() const {
        if (next_epoch_.host_s <= host_time()) epoch_ = std::exchange(next_epoch_, {INFINITY, 0});
        return epoch_;
    }
    long long device_ns(double host_s) const {
        const Epoch& from = epoch();
        return from.device_ns + std::llround((host_s - from.host_s) * speed_ * 1e9);
    }
    double host_time_of(long long time_ns) const {
        const Epoch& from = epoch();
        return from.host_s + (time_ns - from.device_ns) * 1e-9 / speed_;
    }

    // The bursts that are waiting follow the clock, and are late if it has passed them.
    void step_clock(double seconds) {
        const double now = host_time();
        epoch_.device_ns += std::llround(seconds * 1e9);
        air_.postpone(now, -seconds);
        busy_until_ = now;
        for (Burst burst : std::exchange(queue_, {})) {
            const double delay = burst.start > now ? -seconds : 0;
            if (delay && burst.start + delay < busy_until_) {
                report_late(burst.time_ns);
                continue;
            }
            queue_.push_back({burst.start + delay, burst.end + delay, burst.time_ns});
            if (burst.end < INFINITY) busy_until_ = std::max(now, burst.end + delay);
        }
        discarding_ = in_burst_;
        if (!queue_.empty() && queue_.back().end == INFINITY) queue_.pop_back();
    }

    // The file holds a number of seconds by which the clock jumps, as if someone had set it.
    void obey_jump() {
        double seconds;
        if (access(jump_file_.c_str(), F_OK) != 0 || !(std::ifstream(jump_file_) >> seconds)) return;
        unlink(jump_file_.c_str());
        step_clock(seconds);
        air_.record("jump", host_time(), seconds);
    }

    void record_finished_bursts() {
        for (; !queue_.empty() && queue_.front().end < host_time(); queue_.pop_front()) {
            air_.record("burst", queue_.front().start, queue_.front().time_ns * 1e-9);
            air_.record("burst_end", queue_.front().end);
            report(0);
        }
    }

    // The bridge also deactivates the transmit stream after each burst, which must change nothing.
    int switch_receiver(Stream* stream, bool on) {
        if (stream != reinterpret_cast<Stream*>(&freq_[SOAPY_SDR_RX])) return 0;
        receiving_since_ = host_time();
        received_ = 0;
        receiving_ = on;
        return 0;
    }

    void report_late(long long time_ns) {
        air_.record("late", host_time(), time_ns * 1e-9);
        report(SOAPY_SDR_TIME_ERROR);
    }

    void report(int code) {
        reports_.push_back(code);
        reported_.notify_one();
    }

    Air air_;
    const std::string jump_file_ = own_file(".jump");
    double rate_ = 1e6, speed_ = air_.crystal, freq_[2] = {1e9, 1e9}, gain_[2] = {38, 38};
    std::string antenna_[2] = {"TX/RX", "RX2"};
    mutable std::mutex mutex_;
    mutable Epoch epoch_{host_time(), 0}, next_epoch_{INFINITY, 0};
    std::atomic<bool> receiving_{false};
    double receiving_since_ = 0, busy_until_ = 0;
    uint64_t received_ = 0;
    bool in_burst_ = false, discarding_ = false;
    std::deque<Burst> queue_;
    std::deque<int> reports_;
    std::condition_variable reported_;
};

SoapySDR::KwargsList find(const Kwargs&) {
    return plugged_in() ? SoapySDR::KwargsList{{{"serial", "1"}}} : SoapySDR::KwargsList{};
}

SoapySDR::Device* make(const Kwargs&) { return new Usrp; }

const SoapySDR::Registry registration("stand_in", find, make, SOAPY_SDR_ABI_VERSION);

}  // namespace
