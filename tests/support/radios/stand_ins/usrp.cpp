// A SoapySDR device that behaves like a USRP, for the real gr-uhd blocks to open through UHD's
// Soapy bridge. It has a clock of its own, sends timed bursts in order and discards late ones.
// What differs between families is in usrp_profiles.py.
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

constexpr size_t PACKET_SAMPLES = 2040, ETHERNET_PACKET_SAMPLES = 364;
constexpr size_t MOST_REPORTS = 1000;  // UHD's queue of them
constexpr float CONVERTER_NOISE = 1e-4;
constexpr double FRESH_FREQ = 2.5e9;
constexpr long long GPS_EPOCH_S = 1'700'000'000;

bool is_on_usb() { return number("SEND_FRAMES"); }

class Usrp : public SoapySDR::Device {
public:
    explicit Usrp(const Kwargs& args) {
        if (has_fault(".usb_memory")) throw std::runtime_error("usb rx6 submit failed: LIBUSB_ERROR_NO_MEM");
        for (auto [key, frames] : {std::pair{"num_recv_frames", &receive_frames_}, {"num_send_frames", &send_frames_}}) {
            if (!args.count(key)) continue;
            if (is_on_usb()) *frames = std::stod(args.at(key));
            else air_.record("frames_warning");  // On Ethernet the socket's buffer counts.
        }
        air_.record("receive_frames", host_time(), receive_frames_);
        air_.record("send_frames", host_time(), send_frames_);
    }

    size_t getNumChannels(int) const override { return 1; }
    double getMasterClockRate() const override { return master_clock_ ? master_clock_ : 32e6; }

    RangeList getSampleRateRange(int, size_t) const override { return {Range(2e5, 25e6)}; }
    double getSampleRate(int, size_t) const override { return rate_; }
    void setSampleRate(int, size_t, double rate) override {
        rate = std::clamp(rate, 2e5, 25e6);
        rate_ = master_clock_ ? master_clock_ / std::round(master_clock_ / rate) : rate;
        droops_ = master_clock_ && std::lround(master_clock_ / rate_) % 2;
    }

    RangeList getBandwidthRange(int, size_t) const override {
        return {Range(number("BANDWIDTH_MIN"), number("BANDWIDTH_MAX"))};
    }
    double getBandwidth(int direction, size_t) const override { return bandwidth_[direction]; }
    void setBandwidth(int direction, size_t, double bandwidth) override {
        bandwidth_[direction] = std::clamp(bandwidth, number("BANDWIDTH_MIN"), number("BANDWIDTH_MAX"));
        air_.record("bandwidth", host_time(), bandwidth_[direction]);
        if (starts_afresh_) forget_tuning();
    }

    Names listSensors(int, size_t) const override { return {"lo_locked"}; }
    SoapySDR::ArgInfo getSensorInfo(int, size_t, const std::string& name) const override { return getSensorInfo(name); }
    std::string readSensor(int, size_t, const std::string&) const override {
        return has_fault(".lo_unlocked") ? "false" : "true";
    }

    // The oscillator, and the digital shift that makes up for its offset.
    Names listFrequencies(int, size_t) const override { return {"RF", "BB"}; }
    RangeList getFrequencyRange(int, size_t, const std::string& name) const override {
        return {name == "RF" ? Range(7e7, 6e9) : Range(-getMasterClockRate() / 2, getMasterClockRate() / 2)};
    }
    double getFrequency(int direction, size_t, const std::string& name) const override {
        return name == "RF" ? freq_[direction] : shift_[direction];
    }
    void setFrequency(int direction, size_t, const std::string& name, double freq, const Kwargs&) override {
        if (name == "BB") {
            shift_[direction] = std::clamp(freq, -getMasterClockRate() / 2, getMasterClockRate() / 2);
        } else if (!has_fault(".freq_stuck")) {
            air_.record("lo", host_time(), true_freq_[direction] = freq_[direction] = freq);
        }
    }

    Names listGains(int, size_t) const override { return {"PGA"}; }
    Range getGainRange(int direction, size_t, const std::string&) const override {
        if (direction == SOAPY_SDR_RX) return Range(0, number("RX_GAIN_MAX_DB"), 0.5);
        return Range(number("TX_GAIN_MIN_DB"), tx_gain_max_db_, 0.25);
    }
    double getGain(int direction, size_t, const std::string&) const override { return gain_[direction]; }
    void setGain(int direction, size_t, const std::string&, double gain) override {
        air_.record(direction == SOAPY_SDR_TX ? "tx_gain" : "rx_gain", host_time(), gain);
        if (!has_fault(".gain_stuck")) true_gain_[direction] = gain_[direction] = gain;
    }

    Names listAntennas(int direction, size_t) const override {
        return direction == SOAPY_SDR_TX ? Names{"TX/RX"} : Names{"TX/RX", "RX2"};
    }
    std::string getAntenna(int direction, size_t) const override { return antenna_[direction]; }
    void setAntenna(int direction, size_t, const std::string& name) override { antenna_[direction] = name; }

    // Clocks. A pulse comes at each whole second of the host's clock.

    Names listClockSources() const override { return {"internal", "external", "gpsdo"}; }
    Names listTimeSources() const override {
        return starts_afresh_ ? Names{"internal", "external", "gpsdo", "sfp0"} : listClockSources();
    }
    std::string getTimeSource() const override { return time_source_; }
    std::string getClockSource() const override { return clock_source_; }
    void setClockSource(const std::string& source) override {
        // A real X3xx takes 30 s to give up.
        if (source != "internal" && number("THROWS_WITHOUT_LOCK") &&
            has_fault(source == "gpsdo" ? ".no_gpsdo" : ".no_reference"))
            throw std::runtime_error("Reference Clock PLL failed to lock to " + source + " source.");
        change_sources(source, can_pair(source, time_source_) ? time_source_ : source);
    }
    void setTimeSource(const std::string& source) override {
        if (source == "external" && clock_source_ == source && number("ONE_REFERENCE_INPUT"))
            throw std::invalid_argument("external reference cannot be both a time source and a clock source");
        change_sources(can_pair(clock_source_, source) ? clock_source_ : source == "sfp0" ? "internal" : source, source);
    }

    Names listSensors() const override {
        return has_fault(".no_gpsdo") ? Names{"ref_locked"} : Names{"ref_locked", "gps_locked", "gps_time"};
    }
    SoapySDR::ArgInfo getSensorInfo(const std::string& name) const override {
        SoapySDR::ArgInfo info;
        info.type = name == "gps_time" ? info.INT : info.BOOL;
        return info;
    }
    std::string readSensor(const std::string& name) const override {
        if (name == "gps_time") return std::to_string(GPS_EPOCH_S + (long long)host_time());
        return has_fault(".no_reference") || host_time() < locked_at_ ? "false" : "true";
    }

    long long getHardwareTime(const std::string& what) const override {
        if (!plugged_in()) throw std::runtime_error("the device does not answer");
        const double asked = host_time() + bus_delay_s_;
        sleep_for(2 * bus_delay_s_);
        Lock lock(mutex_);
        if (what != "PPS") return device_ns(asked);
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
        const bool glancing = glances_.is_due();
        if (glancing) plugged_in_ = plugged_in() && !has_fault(".deaf");
        // As after an overflow whose restart came too late.
        if (glancing && unlink(own_file(".stream_ends").c_str()) == 0) receiving_ = false;
        if (!receiving_ || !plugged_in_) {
            if (Lock lock(mutex_); true) record_finished_bursts();
            sleep_for(timeout_us * 1e-6);
            return SOAPY_SDR_TIMEOUT;
        }
        const Tuning tuning = tuned(SOAPY_SDR_RX);
        const double start = receiving_since_ + received_ / tuning.rate;
        if (host_time() - start > receive_frames_ * PACKET_SAMPLES / tuning.rate) {
            received_ = (host_time() - receiving_since_) * tuning.rate;
            air_.record("overflow", host_time(), host_time() - start);
            return SOAPY_SDR_OVERFLOW;
        }
        const size_t count = std::min(wanted, PACKET_SAMPLES);
        // A wake for each packet would cost more than the node's own work, and bring a batch no sooner.
        const bool must_wait = start + count / tuning.rate + bus_delay_s_ > host_time();
        const double gathered_s = std::min<double>(wanted, receive_frames_ * PACKET_SAMPLES / 16) / tuning.rate;
        if (must_wait) sleep_for(start + std::max(gathered_s, count / tuning.rate) + bus_delay_s_ - host_time());
        convert(start, tuning, static_cast<Sample*>(buffers[0]), count);
        received_ += count;
        Lock lock(mutex_);
        if (glancing) obey_jump();
        if (must_wait || glancing) record_finished_bursts();
        flags = SOAPY_SDR_HAS_TIME;
        time_ns = device_ns(start);
        return count;
    }

    int writeStream(Stream*, const void* const* buffers, size_t count, int& flags, long long time_ns,
                    long timeout_us) override {
        Lock lock(mutex_);
        if (!in_burst_ && count && !wait_for_room(lock, host_time() + timeout_us * 1e-6)) return SOAPY_SDR_TIMEOUT;
        const double now = host_time() + bus_delay_s_;
        if (!in_burst_) begin_burst(flags & SOAPY_SDR_HAS_TIME, time_ns, now);
        else if (!discarding_ && busy_until_ < now) underflow();
        in_burst_ = !(flags & SOAPY_SDR_END_BURST);
        const auto* samples = static_cast<const Sample*>(buffers[0]);
        if (discarding_) send_tail(samples, count, now);
        else send(samples, count);
        written_ += count;
        return count;
    }

    int readStreamStatus(Stream*, size_t&, int& flags, long long& time_ns, long timeout_us) override {
        Lock lock(mutex_);
        const auto timeout = std::chrono::microseconds(timeout_us);
        if (!reported_.wait_for(lock, timeout, [&] { return !reports_.empty(); })) return SOAPY_SDR_TIMEOUT;
        const auto [code, noticed_ns] = reports_.front();
        reports_.pop_front();
        flags = SOAPY_SDR_HAS_TIME | (code == 0 ? SOAPY_SDR_END_BURST : 0);
        time_ns = noticed_ns;
        return code;
    }

private:
    struct Epoch {
        double host_s;
        long long device_ns;
    };

    // The transmitter is on from `start` to `end`. Zeros may lead and trail the signal.
    struct Burst {
        double start, end;
        long long time_ns;
        double lead_in = INFINITY;
        long tail_samples = 0, samples = 0;
    };

    void convert(double start, Tuning tuning, Sample* out, long count) {
        const Front front{amplitude(true_gain_[SOAPY_SDR_RX] - full_scale_dbm_), CONVERTER_NOISE};
        air_.hear(start, tuning, front, out, count);
        air_.hear_self(start, tuning, front, leakage_, antenna_[SOAPY_SDR_RX] == "TX/RX", out, count);
        if (droops_) droop(out, count, heard_before_);
        air_.overload(start, {bandwidth_[SOAPY_SDR_RX], true_freq_[SOAPY_SDR_RX]}, front, out, count);
        auto* parts = reinterpret_cast<float*>(out);
        for (long i = 0; i < 2 * count; i++) parts[i] = std::min(std::max(parts[i], -1.f), 1.f);
    }

    // The driver's frames and the device's memory hold only so much. A burst fills whole frames.
    bool wait_for_room(Lock& lock, double deadline) {
        if (!queue_.empty() && queue_.size() * (queue_.back().samples / PACKET_SAMPLES + 1) < send_frames_) return true;
        for (;;) {
            double now = host_time(), frames = 0, free_at = now;
            for (auto burst = queue_.rbegin(); burst != queue_.rend() && burst->end > now; burst++) {
                frames += std::ceil(double(burst->samples) / PACKET_SAMPLES);
                if (frames < send_frames_ + device_frames_) continue;
                free_at = burst->end;
                break;
            }
            if (free_at == now || now > deadline) return free_at == now;
            lock.unlock();
            sleep_for(std::min(free_at - now, 0.01));  // The clock may be set meanwhile.
            lock.lock();
        }
    }

    void begin_burst(bool timed, long long time_ns, double now) {
        if (!receiving_) record_finished_bursts();
        burst_start_ = timed ? host_time_of(time_ns) : std::max(now, busy_until_);
        written_ = 0;
        discarding_ = burst_start_ < std::max(now, busy_until_);
        sends_tail_ = discarding_ && reports_each_late_packet_;
        if (!timed) air_.record("untimed", burst_start_);
        if (discarding_) report_late(time_ns);
        else queue_.push_back({busy_until_ = burst_start_, INFINITY, time_ns});
    }

    void underflow() {
        discarding_ = true;
        queue_.pop_back();
        record_finished_bursts();
        air_.record("underflow");
        report(SOAPY_SDR_UNDERFLOW);
    }

    void send(const Sample* samples, long count) {
        const Tuning tuning = tuned(SOAPY_SDR_TX);
        Burst& burst = queue_.back();
        burst.samples += count;
        long first = 0, last = count;
        while (first < last && samples[first] == 0.f) first++;
        while (first < last && samples[last - 1] == 0.f) last--;
        if (first < last) burst.lead_in = std::min(burst.lead_in, (written_ + first) / tuning.rate);
        burst.tail_samples = first < last ? count - last : burst.tail_samples + count;

        std::vector<Sample> drooped(samples, samples + (droops_ ? count : 0));
        Sample silence[2];
        droop(drooped.data(), drooped.size(), silence);
        air_.send(busy_until_, tuning, tx_level(), droops_ ? drooped.data() : samples, count);
        if (std::exchange(sent_freq_, tuning.freq) != tuning.freq) air_.record("sent_on", busy_until_, tuning.freq);
        air_.blank(count, std::clamp(std::lround(settling_s_ * rate_) - written_, 0L, count));
        busy_until_ += count / tuning.rate;
        if (in_burst_) return;
        const long lost = std::min(lost_samples_, written_ + count);
        air_.blank(lost, lost);
        burst.end = busy_until_;
    }

    // An X3xx judges each packet of a late burst by itself.
    void send_tail(const Sample* samples, size_t count, double now) {
        const Tuning tuning = tuned(SOAPY_SDR_TX);
        for (size_t done = 0; sends_tail_ && done < count; done += ETHERNET_PACKET_SAMPLES) {
            const double start = burst_start_ + (written_ + done) / tuning.rate;
            if (start >= std::max(now, busy_until_)) {
                air_.send(start, tuning, tx_level(), samples + done, count - done);
                air_.record("late_tail", start);
                return;
            }
            if (written_ + done) report(SOAPY_SDR_TIME_ERROR);
        }
    }

    float tx_level() const { return amplitude(full_power_dbm_ - tx_gain_max_db_ + true_gain_[SOAPY_SDR_TX]); }

    Tuning tuned(int direction) const {
        const double shift = direction == SOAPY_SDR_TX ? shift_[direction] : -shift_[direction];
        return {rate_ * speed_, (true_freq_[direction] + shift) * speed_};
    }

    // As an N3xx does when it initialises its transceivers again. The driver goes on giving the old values.
    void forget_tuning() {
        std::fill_n(true_freq_, 2, FRESH_FREQ);
        std::fill_n(true_gain_, 2, 0);
    }

    void change_sources(const std::string& clock, const std::string& time) {
        if (starts_afresh_ && (clock != clock_source_ || time != time_source_)) forget_tuning();
        if (clock != clock_source_) locked_at_ = host_time() + number("LOCK_DELAY_S");
        clock_source_ = clock;
        time_source_ = time;
        speed_ = clock == "internal" && time != "sfp0" ? air_.crystal : 1;
    }

    // An N3xx takes only these pairs, and changes the other source to suit.
    bool can_pair(const std::string& clock, const std::string& time) const {
        return !starts_afresh_ || clock == time || (clock == "external" && time == "internal") ||
               (clock == "internal" && time == "sfp0");
    }

    // With an odd divisor only the CIC filter is in use. Three taps come close to its four stages.
    static void droop(Sample* samples, long count, Sample (&before)[2]) {
        for (long i = 0; i < count; i++) {
            const Sample now = std::exchange(samples[i], (before[0] + 4.f * before[1] + samples[i]) / 6.f);
            before[0] = std::exchange(before[1], now);
        }
    }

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
        record_finished_bursts();
        const double now = host_time();
        epoch_.device_ns += std::llround(seconds * 1e9);
        air_.postpone(now, -seconds / speed_);
        busy_until_ = now;
        for (Burst burst : std::exchange(queue_, {})) {
            const double delay = burst.start > now ? -seconds / speed_ : 0;
            if (delay && burst.start + delay < busy_until_) {
                report_late(burst.time_ns);
                const double packets = burst.end < INFINITY ? (burst.end - burst.start) * rate_ / ETHERNET_PACKET_SAMPLES : 1;
                for (int i = 1; reports_each_late_packet_ && i < packets; i++) report(SOAPY_SDR_TIME_ERROR);
                continue;
            }
            burst.start += delay;
            burst.end += delay;
            queue_.push_back(burst);
            if (burst.end < INFINITY) busy_until_ = std::max(now, burst.end);
        }
        discarding_ = in_burst_;
        sends_tail_ = false;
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
            const Burst& burst = queue_.front();
            const double signal_end = burst.end - burst.tail_samples / tuned(SOAPY_SDR_TX).rate;
            air_.hold_record("lead_in", burst.start, burst.lead_in);
            air_.hold_record("burst", burst.start + burst.lead_in, burst.time_ns * 1e-9 + burst.lead_in * speed_);
            air_.hold_record("burst_end", signal_end, burst.tail_samples);
            air_.hold_record("tx_end", burst.end, 0);
            hold_report(0, burst.end);
        }
        if (!reports_.empty()) reported_.notify_one();
        air_.write_records();
    }

    // The bridge also deactivates the transmit stream after each burst, which must change nothing.
    int switch_receiver(Stream* stream, bool on) {
        if (stream != reinterpret_cast<Stream*>(&freq_[SOAPY_SDR_RX])) return 0;
        receiving_since_ = host_time();
        received_ = 0;
        receiving_ = on;
        if (on) air_.record("rx_started");
        return 0;
    }

    void report_late(long long time_ns) {
        air_.record("late", host_time(), time_ns * 1e-9);
        report(SOAPY_SDR_TIME_ERROR);
    }

    void hold_report(int code, double time) {
        if (reports_.size() == MOST_REPORTS) reports_.pop_front();
        reports_.push_back({code, device_ns(time)});
    }
    void report(int code) {
        hold_report(code, host_time());
        reported_.notify_one();
    }

    Air air_;
    Glances glances_;
    const std::string jump_file_ = own_file(".jump");
    const double master_clock_ = number("MASTER_CLOCK"), settling_s_ = number("SETTLING_S");
    const double tx_gain_max_db_ = number("TX_GAIN_MAX_DB"), full_power_dbm_ = number("FULL_POWER_DBM");
    const double full_scale_dbm_ = number("FULL_SCALE_DBM"), leakage_ = amplitude(-number("ISOLATION_DB"));
    const double bus_delay_s_ = number("BUS_DELAY_S");
    const long lost_samples_ = number("LOST_SAMPLES");
    const bool reports_each_late_packet_ = number("REPORTS_EACH_LATE_PACKET");
    const double device_frames_ = number("DEVICE_FRAMES");
    double send_frames_ = number("SEND_FRAMES");
    double receive_frames_ = number("RECEIVE_FRAMES"), locked_at_ = 0;
    double rate_ = 1e6, speed_ = air_.crystal, freq_[2] = {1e9, 1e9}, gain_[2] = {0, 0};
    double true_freq_[2] = {1e9, 1e9}, true_gain_[2] = {0, 0}, shift_[2] = {0, 0}, sent_freq_ = -1;
    double bandwidth_[2] = {number("BANDWIDTH_MAX"), number("BANDWIDTH_MAX")};
    const bool starts_afresh_ = number("STARTS_AFRESH");
    bool droops_ = false;
    Sample heard_before_[2];
    std::string clock_source_ = "internal", time_source_ = "internal";
    std::string antenna_[2] = {"TX/RX", "RX2"};
    mutable std::mutex mutex_;
    mutable Epoch epoch_{host_time(), 0}, next_epoch_{INFINITY, 0};
    std::atomic<bool> receiving_{false};
    double receiving_since_ = 0, busy_until_ = 0, burst_start_ = 0;
    uint64_t received_ = 0;
    long written_ = 0;
    bool plugged_in_ = true, in_burst_ = false, discarding_ = false, sends_tail_ = false;
    std::deque<Burst> queue_;
    std::deque<std::pair<int, long long>> reports_;
    std::condition_variable reported_;
};

SoapySDR::KwargsList find(const Kwargs&) {
    if (!plugged_in()) return {};
    return {is_on_usb() ? Kwargs{{"serial", "1"}} : Kwargs{{"serial", "1"}, {"mgmt_addr", "127.0.0.1"}}};
}

SoapySDR::Device* make(const Kwargs& args) { return new Usrp(args); }

const SoapySDR::Registry registration("stand_in", find, make, SOAPY_SDR_ABI_VERSION);

}  // namespace
