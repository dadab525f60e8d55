// A libhackrf with no USB, preloaded under the real SoapyHackRF. Like the real one it is half
// duplex, keeps four transfers in flight, and cancels them when it stops.
#include <libhackrf/hackrf.h>

#include <condition_variable>
#include <mutex>
#include <utility>

#include "air.hpp"

namespace {
constexpr int IN_FLIGHT = 4, TRANSFER_SAMPLES = 131072;
constexpr double CONTROL_TRANSFER_S = 0.0005;
constexpr Sample DC_SPIKE(0.1, -0.05);
// Estimates, at gains of 0: what full scale sends, and what fills the converter.
constexpr double LEAST_POWER_DBM = -47, FULL_SCALE_DBM = -10, AMPLIFIER_DB = 14;
constexpr float CONVERTER_NOISE = 0.0085;
}  // namespace

struct hackrf_device {
    Air air;
    double rate = 10e6, freq = 0;
    std::atomic<int> tx_gain{0}, lna_gain{0}, rx_gain{0}, amp{0};
    std::atomic<bool> streaming{false};

    int start(hackrf_sample_block_cb_fn callback, void* context, bool transmit) {
        if (!plugged_in()) return HACKRF_ERROR_LIBUSB;
        if (thread_.joinable()) return HACKRF_ERROR_BUSY;
        callback_ = callback;
        transfer_ = {this, reinterpret_cast<uint8_t*>(bytes_.data()), 2 * TRANSFER_SAMPLES,
                     2 * TRANSFER_SAMPLES, context, context};
        tuning_ = {rate * air.crystal, freq * air.crystal};
        transfer_s_ = TRANSFER_SAMPLES / tuning_.rate;
        sleep_for(CONTROL_TRANSFER_S);
        // The firmware acknowledges a switch before it starts.
        next_ = host_time() + number("START_DELAY_S");
        streaming = true;
        if ((transmitting_ = transmit)) {
            air.record("tx_on");
            for (int i = 0; i < IN_FLIGHT; i++) submit();
        }
        thread_ = std::thread([this] { transmitting_ ? keep_sending() : keep_receiving(); });
        return HACKRF_SUCCESS;
    }

    int stop() {
        if (!thread_.joinable()) return HACKRF_ERROR_OTHER;
        {
            std::lock_guard lock(mutex_);
            streaming = false;
        }
        stopped_.notify_one();
        thread_.join();
        if (transmitting_) cancel_transfers();
        return HACKRF_SUCCESS;
    }

private:
    bool streams_until(double time) {
        std::unique_lock lock(mutex_);
        stopped_.wait_for(lock, std::chrono::duration<double>(time - host_time()), [&] { return !streaming; });
        if (!plugged_in()) streaming = false;
        return streaming;
    }

    void keep_sending() {
        while (streams_until(next_ - (IN_FLIGHT - 1) * transfer_s_)) {
            // Once the transfers in flight have run out, what follows is delayed.
            starved_ |= next_ < host_time();
            next_ = std::max(next_, host_time());
            submit();
        }
    }

    void submit() {
        if (callback_(&transfer_) != 0) streaming = false;
        const auto* pairs = reinterpret_cast<const int16_t*>(bytes_.data());
        int first = 0, last = TRANSFER_SAMPLES;
        while (first < last && !pairs[first]) first++;
        while (first < last && !pairs[last - 1]) last--;
        if (first < last) {
            for (int i = first; i < last; i++) samples_[i] = Sample(bytes_[2 * i], bytes_[2 * i + 1]) * (1 / 127.f);
            const float level = amplitude(LEAST_POWER_DBM + tx_gain + amp * AMPLIFIER_DB);
            air.send(next_ + first / tuning_.rate, tuning_, level, &samples_[first], last - first);
            signal_start_ = std::min(signal_start_, next_ + first / tuning_.rate);
            signal_end_ = next_ + last / tuning_.rate;
        }
        next_ += transfer_s_;
    }

    void cancel_transfers() {
        const double now = host_time();
        air.cut(now);
        // No caller can help it if the host stops this thread, so that is logged apart.
        if (std::exchange(starved_, false) || next_ < now) {
            air.record("starved");
        } else if (signal_start_ < now) {
            air.record("burst", signal_start_);
            air.record(signal_end_ <= now ? "burst_end" : "burst_cut", std::min(signal_end_, now));
        }
        signal_start_ = INFINITY;
        air.record("tx_off");
    }

    void keep_receiving() {
        for (; streams_until(next_ + transfer_s_); next_ += transfer_s_) {
            // With every transfer full the device drops samples, and tells nobody.
            next_ = std::max(next_, host_time() - IN_FLIGHT * transfer_s_);
            const float gain = amplitude(lna_gain + rx_gain + amp * AMPLIFIER_DB - FULL_SCALE_DBM);
            air.hear(next_, tuning_, {gain, CONVERTER_NOISE}, samples_.data(), TRANSFER_SAMPLES);
            for (int i = 0; i < TRANSFER_SAMPLES; i++) {
                const Sample sample = 127.f * (samples_[i] + DC_SPIKE);
                bytes_[2 * i] = int(std::clamp(sample.real(), -127.f, 127.f) + 128.5f) - 128;
                bytes_[2 * i + 1] = int(std::clamp(sample.imag(), -127.f, 127.f) + 128.5f) - 128;
            }
            if (!has_fault(".deaf")) callback_(&transfer_);
        }
    }

    std::vector<int8_t> bytes_ = std::vector<int8_t>(2 * TRANSFER_SAMPLES);
    std::vector<Sample> samples_ = std::vector<Sample>(TRANSFER_SAMPLES);
    hackrf_sample_block_cb_fn callback_;
    hackrf_transfer transfer_;
    Tuning tuning_;
    bool transmitting_ = false, starved_ = false;
    double transfer_s_, next_, signal_start_ = INFINITY, signal_end_ = 0;
    std::thread thread_;
    std::mutex mutex_;
    std::condition_variable stopped_;
};

static int recorded(hackrf_device* device, const char* name, double value) {
    device->air.record(name, host_time(), value);
    return HACKRF_SUCCESS;
}

// The calls that touch no device, such as the table of filter widths, stay the real library's.
extern "C" {

int hackrf_init() { return HACKRF_SUCCESS; }
int hackrf_exit() { return HACKRF_SUCCESS; }

hackrf_device_list_t* hackrf_device_list() {
    auto* list = new hackrf_device_list_t{};
    list->devicecount = plugged_in();
    return list;
}
void hackrf_device_list_free(hackrf_device_list_t* list) { delete list; }

int hackrf_open_by_serial(const char*, hackrf_device** device) {
    *device = new hackrf_device;
    return HACKRF_SUCCESS;
}
int hackrf_device_list_open(hackrf_device_list_t*, int, hackrf_device** device) {
    return hackrf_open_by_serial(nullptr, device);
}
int hackrf_close(hackrf_device* device) {
    device->stop();
    delete device;
    return HACKRF_SUCCESS;
}

int hackrf_board_id_read(hackrf_device*, uint8_t* id) { return *id = 2, HACKRF_SUCCESS; }
int hackrf_si5351c_read(hackrf_device*, uint16_t, uint16_t* value) { return *value = 0x51, HACKRF_SUCCESS; }
int hackrf_version_string_read(hackrf_device*, char* version, uint8_t length) {
    return snprintf(version, length, "stand-in"), HACKRF_SUCCESS;
}
int hackrf_board_partid_serialno_read(hackrf_device*, read_partid_serialno_t* numbers) {
    return *numbers = {{0, 0}, {0, 0, 0, 1}}, HACKRF_SUCCESS;
}

int hackrf_set_freq(hackrf_device* device, uint64_t freq) { return recorded(device, "freq", device->freq = freq); }
int hackrf_set_sample_rate(hackrf_device* device, double rate) { return recorded(device, "rate", device->rate = rate); }
int hackrf_set_baseband_filter_bandwidth(hackrf_device* device, uint32_t hz) { return recorded(device, "bandwidth", hz); }
int hackrf_set_lna_gain(hackrf_device* device, uint32_t gain) { return recorded(device, "lna_gain", device->lna_gain = gain); }
int hackrf_set_vga_gain(hackrf_device* device, uint32_t gain) { return recorded(device, "rx_gain", device->rx_gain = gain); }
int hackrf_set_txvga_gain(hackrf_device* device, uint32_t gain) { return recorded(device, "tx_gain", device->tx_gain = gain); }
int hackrf_set_amp_enable(hackrf_device* device, uint8_t on) { return recorded(device, "amp", device->amp = on); }
int hackrf_set_antenna_enable(hackrf_device* device, uint8_t on) { return recorded(device, "bias", on); }

int hackrf_start_rx(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context) {
    return device->start(callback, context, false);
}
int hackrf_start_tx(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context) {
    return device->start(callback, context, true);
}
int hackrf_stop_rx(hackrf_device* device) { return device->stop(); }
int hackrf_stop_tx(hackrf_device* device) { return device->stop(); }
int hackrf_is_streaming(hackrf_device* device) {
    return device->streaming ? HACKRF_TRUE : HACKRF_ERROR_STREAMING_STOPPED;
}
}
