// The medium that the stand-in radios share across processes.
//
// Each radio publishes what it sends in a memory-mapped file, stamped with the host's monotonic
// clock, and renders what it hears from its neighbours' files.
#pragma once

#include <fcntl.h>
#include <sys/mman.h>

#include <array>
#include <atomic>
#include <charconv>
#include <cstdio>
#include <cstring>

#include "foreign.hpp"

// A receiver's gain from the air to its converter's full scale, and the noise of that converter.
struct Front {
    float gain, converter_noise;
};

class Air {
public:
    const double crystal = 1 + 1e-6 * number("PPM");

    Air() : own_{map(setting("NAME"))}, log_(fopen(own_file(".log").c_str(), "a")) {
        std::istringstream names(setting("HEARS"));
        for (std::string name; names >> name;)
            if (name != setting("NAME")) neighbours_.push_back({map(name)});
        for (int phase = 0; phase < PHASES; phase++)
            for (int tap = 0; tap < TAPS; tap++) {
                const double x = M_PI * (tap - (TAPS / 2 - 1) - double(phase) / PHASES);
                const double window = std::pow(std::cos(x / TAPS), 2);
                sinc_[phase][tap] = x == 0 ? 1 : window * std::sin(x) / x;
            }
    }

    ~Air() { fclose(log_); }

    // One line of the log that the tests read.
    void record(const char* event, double time = host_time(), double value = 0) {
        hold_record(event, time, value);
        write_records();
    }

    // For the lines that come by the thousand.
    void hold_record(const char* event, double time, double value) {
        char line[96], *end = stpcpy(line, event);
        for (double number : {time, value}) {
            *end++ = ' ';
            end = std::to_chars(end, std::end(line) - 2, number).ptr;
        }
        *end++ = '\n';
        fwrite(line, 1, end - line, log_);
    }
    void write_records() { fflush(log_); }

    // `level` is the amplitude on the air of a sample at full scale.
    void send(double start, Tuning tuning, float level, const Sample* samples, size_t count) {
        Transmitter& own = *own_.from;
        for_runs(own, own.written, count, [&](Sample* ring, size_t done, size_t run) {
            for (size_t i = 0; i < run; i++) ring[i] = level * samples[done + i];
        });
        own.pieces[own.sent % PIECES] = {start, start + count / tuning.rate, tuning, own.written};
        own.written += count;
        own.sent++;
    }

    // Silence some of the samples given to `send`, starting so many before their end.
    void blank(size_t before_end, size_t count) {
        for_runs(*own_.from, own_.from->written - before_end, count,
                 [](Sample* ring, size_t, size_t run) { std::fill_n(ring, run, 0); });
    }

    // Take back whatever was to be sent after `time`.
    void cut(double time) {
        for (auto& piece : own_.from->pieces) piece.end = std::min(piece.end, time);
    }

    // Move whatever has not begun by `time`. What would then have begun is not sent.
    void postpone(double time, double delay) {
        for (auto& piece : own_.from->pieces) {
            if (piece.start <= time) continue;
            piece.start += delay;
            piece.end = piece.start > time ? piece.end + delay : piece.start;
        }
    }

    // What the antenna brings: noise, neighbours and foreign signals.
    void hear(double start, Tuning tuning, Front front, Sample* out, long count) {
        const double end = start + count / tuning.rate;
        memset(static_cast<void*>(out), 0, count * sizeof(Sample));
        add_noise(ANTENNA_NOISE_DBM, tuning, front, out, count);
        for (auto& neighbour : neighbours_)
            for_pieces(neighbour, start, end, [&](Piece piece) {
                add(*neighbour.from, piece, start, tuning, front.gain * path_gain_, out, count);
            });
        foreign_.add(start, tuning, front.gain, out, count);
    }

    // A carrier that gets through the analogue filter, of which `passed` has the width, may fill the
    // converter. Once decimated, that shows only as noise.
    void overload(double start, Tuning passed, Front front, Sample* out, long count) {
        if (front.gain * foreign_.strongest_carrier(start, passed) > 1) noise_.add(OVERLOAD_NOISE, out, count);
    }

    // Add what leaks from this radio's own transmitter. While that has the antenna, a receiver that
    // shares it is switched to a quieter port.
    void hear_self(double start, Tuning tuning, Front front, float leakage, bool shares_antenna, Sample* out,
                   long count) {
        const double end = start + count / tuning.rate;
        for_pieces(own_, start, end, [&](Piece piece) {
            const auto index = [&](double time) { return std::clamp<double>((time - start) * tuning.rate, 0, count); };
            const long first = index(piece.start), last = index(piece.end);
            if (!shares_antenna || first >= last) return;
            for (long i = first; i < last; i++) out[i] *= SWITCH_LEAKAGE;
            add_noise(IDLE_PORT_NOISE_DBM, tuning, front, out + first, last - first);
        });
        for_pieces(own_, start, end,
                   [&](Piece piece) { add(*own_.from, piece, start, tuning, front.gain * leakage, out, count); });
    }

private:
    static constexpr size_t PIECES = 1 << 14;
    static constexpr int TAPS = 8, PHASES = 256, LONGEST_RUN = 256;
    static constexpr float ANTENNA_NOISE_DBM = -98, IDLE_PORT_NOISE_DBM = -106, SWITCH_LEAKAGE = 0.03;
    static constexpr float OVERLOAD_NOISE = 0.05;

    struct Piece {
        double start, end;
        Tuning tuning;
        uint64_t first;
    };

    struct Transmitter {
        std::atomic<uint64_t> sent;
        uint64_t written;
        Piece pieces[PIECES];
        Sample samples[];
    };

    // The samples are kept in a ring. It must outlast the sender's lead and the receivers' backlog.
    static size_t ring_samples() {
        static const size_t count = number("RING_SAMPLES");
        return count;
    }

    template <typename Visit>
    static void for_runs(Transmitter& from, uint64_t first, size_t count, Visit visit) {
        for (size_t done = 0, run; done < count; done += run) {
            const size_t place = (first + done) % ring_samples();
            visit(from.samples + place, done, run = std::min(count - done, ring_samples() - place));
        }
    }

    // A transmitter, and the first of its pieces that this receiver has not left behind.
    struct Source {
        Transmitter* from;
        uint64_t next = 0;
    };

    template <typename Visit>
    static void for_pieces(Source& source, double start, double end, Visit visit) {
        auto& [from, next] = source;
        const uint64_t sent = from->sent;
        while (next < sent && (next + PIECES <= sent || from->pieces[next % PIECES].end < start - 1e-4)) next++;
        for (uint64_t i = next; i < sent; i++) {
            const Piece piece = from->pieces[i % PIECES];
            if (piece.end <= piece.start) continue;  // It was taken back. The rest are in order.
            if (piece.start > end + 1e-4) return;
            visit(piece);
        }
    }

    void add_noise(float dbm, Tuning tuning, Front front, Sample* out, long count) {
        const float rms = front.gain * amplitude(dbm) * noise_in_band(tuning.rate);
        noise_.add(std::hypot(rms, front.converter_noise), out, count);
    }

    static Transmitter* map(const std::string& name) {
        const int file = open((setting("AIR") + "/" + name).c_str(), O_RDWR | O_CREAT, 0600);
        const size_t bytes = sizeof(Transmitter) + ring_samples() * sizeof(Sample);
        if (file < 0 || ftruncate(file, bytes) != 0) throw std::runtime_error("no air");
        void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
        close(file);
        return static_cast<Transmitter*>(memory);
    }

    // Resample a piece onto the receiver's clock and shift it by the difference of the carriers.
    void add(Transmitter& from, Piece piece, double start, Tuning tuning, float gain, Sample* out,
             long count) {
        const double step = piece.tuning.rate / tuning.rate;
        const double origin = (start - piece.start) * piece.tuning.rate;
        const long length = std::lround((piece.end - piece.start) * piece.tuning.rate);
        const long first = std::max(0.0, std::ceil((-TAPS / 2 - origin) / step));
        const long last = std::min<double>(count, (length + TAPS / 2 - origin) / step);
        const double shift = piece.tuning.freq - tuning.freq;
        if (length <= 0 || first >= last || std::abs(shift) > piece.tuning.rate + tuning.rate) return;

        const long wanted = (last - first) * step + 2 * TAPS;
        if (long(padded_.size()) < wanted) padded_.resize(wanted);
        const long base = long(std::floor(origin + first * step)) - (TAPS / 2 - 1);
        const long skipped = std::max(0L, -base), until = std::clamp(length - base, skipped, wanted);
        std::fill_n(&padded_[0], skipped, 0);
        std::fill_n(padded_.begin() + until, wanted - until, 0);
        for_runs(from, piece.first + base + skipped, until - skipped,
                 [&](Sample* ring, size_t done, size_t run) { std::copy_n(ring, run, &padded_[skipped + done]); });

        auto carrier = std::polar<double>(gain, 2 * M_PI * std::fmod(shift * (start + first / tuning.rate), 1));
        const auto turn = std::polar(1.0, 2 * M_PI * shift / tuning.rate);
        // One phase of the filter serves a run of samples, in which the clocks part by under half a phase.
        const long run = std::clamp<double>(0.5 / PHASES / (std::abs(step - 1) + 1e-9), 1, LONGEST_RUN);
        Sample turns[LONGEST_RUN], filtered[LONGEST_RUN];
        turns[0] = 1;
        auto doubled = turn;
        for (long done = 1; done < run; done *= 2, doubled *= doubled)
            for (long k = 0; k < done; k++) turns[done + k] = turns[k] * Sample(doubled);
        const auto turn_in_run = std::polar(1.0, 2 * M_PI * shift * run / tuning.rate);
        for (long i = first; i < last; i += run, carrier *= turn_in_run) {
            const long place = std::max(0.0, origin + i * step - base - (TAPS / 2 - 1)) * PHASES + 0.5;
            const long samples = std::min(run, last - i);
            const auto taps = sinc_[place % PHASES];
            const auto* near = reinterpret_cast<const float*>(&padded_[place / PHASES]);
            for (long k = 0; k < 2 * samples; k++) {
                float sum = 0;
                for (int tap = 0; tap < TAPS; tap++) sum += taps[tap] * near[k + 2 * tap];
                reinterpret_cast<float*>(filtered)[k] = sum;
            }
            for (long k = 0; k < samples; k++) out[i + k] += filtered[k] * turns[k] * Sample(carrier);
        }
    }

    Source own_;
    FILE* log_;
    std::vector<Source> neighbours_;
    const float path_gain_ = amplitude(-number("PATH_LOSS_DB"));
    std::vector<Sample> padded_;
    Noise noise_;
    Foreign foreign_;
    std::array<std::array<float, TAPS>, PHASES> sinc_;
};
