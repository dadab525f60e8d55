// The other users of the band. Each is a function of the host's clock, so all radios hear it at
// the same instants. air.py appends them to the file "foreign", one a line:
//   pulses SINCE DBM WIDTH PERIOD | carrier SINCE DBM FREQ | trace SINCE STEP FILE | silence SINCE
#pragma once

#include <fstream>
#include <functional>
#include <iterator>
#include <sstream>

#include "noise.hpp"

class Foreign {
public:
    void add(double start, Tuning tuning, float gain, Sample* out, long count) {
        if (glances_.is_due()) read_new_signals();
        for (const auto& signal : signals_) {
            const auto index = [&](double time) { return std::clamp<double>((time - start) * tuning.rate, 0, count); };
            const long first = index(signal.since), last = index(signal.until);
            if (first < last) signal.add(start + first / tuning.rate, tuning, gain, out + first, last - first);
        }
    }

    float strongest_carrier(double time, Tuning band) const {
        float strongest = 0;
        for (const auto& signal : signals_)
            if (signal.since <= time && time < signal.until && std::abs(signal.freq - band.freq) < band.rate / 2)
                strongest = std::max(strongest, signal.level);
        return strongest;
    }

private:
    using Renderer = std::function<void(double start, Tuning tuning, float gain, Sample* out, long count)>;

    struct Signal {
        double since, until;
        Renderer add;
        float level = 0;  // These two are a carrier's.
        double freq = 0;
    };

    void read_new_signals() {
        file_.clear();
        for (std::string line, kind; std::getline(file_, line);) {
            std::istringstream words(line);
            const auto next = [&] { return *std::istream_iterator<double>(words); };
            words >> kind;
            const double since = next();
            if (kind == "silence") {
                for (auto& signal : signals_) signal.until = std::min(signal.until, since);
            } else if (kind == "carrier") {
                const float level = amplitude(next());
                const double freq = next();
                signals_.push_back({since, INFINITY, carrier(level, freq), level, freq});
            } else if (kind == "pulses") {
                const float level = amplitude(next());
                const double width = next();
                signals_.push_back({since, INFINITY, pulses(since, {level}, width, next())});
            } else {
                const double step = next();
                signals_.push_back({since, INFINITY, pulses(since, read_levels(words), step, step)});
            }
        }
    }

    static std::vector<float> read_levels(std::istream& words) {
        std::ifstream file(setting("AIR") + "/" + *std::istream_iterator<std::string>(words), std::ios::ate);
        std::vector<float> levels(file.tellg() / sizeof(float));
        file.seekg(0).read(reinterpret_cast<char*>(levels.data()), levels.size() * sizeof(float));
        return levels;
    }

    // A pulse of noise in each period, at each of the levels in turn.
    Renderer pulses(double since, std::vector<float> levels, double width, double period) {
        return [=](double start, Tuning tuning, float gain, Sample* out, long count) {
            const auto index = [&](double time) { return std::clamp<double>((time - start) * tuning.rate, 0, count); };
            for (long n = std::max(0.0, (start - since) / period); index(since + n * period) < count; n++) {
                const long first = index(since + n * period), last = index(since + n * period + width);
                noise_.add(gain * levels[n % levels.size()] * noise_in_band(tuning.rate), out + first, last - first);
            }
        };
    }

    static Renderer carrier(float level, double freq) {
        return [=](double start, Tuning tuning, float gain, Sample* out, long count) {
            const double shift = freq - tuning.freq;
            if (std::abs(shift) > tuning.rate / 2) return;
            auto tone = std::polar<double>(gain * level, 2 * M_PI * std::fmod(shift * start, 1));
            const auto turn = std::polar(1.0, 2 * M_PI * shift / tuning.rate);
            for (long i = 0; i < count; i++, tone *= turn) out[i] += Sample(tone);
        };
    }

    std::ifstream file_{setting("AIR") + "/foreign"};
    std::vector<Signal> signals_;
    Glances glances_;
    Noise noise_;
};
