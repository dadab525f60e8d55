// White Gaussian noise, copied from random places in a table because drawing it costs too much.
#pragma once

#include <algorithm>
#include <random>
#include <vector>

#include "controls.hpp"

// Levels of noise are stated for a band this wide, and reach across any other.
inline float noise_in_band(double rate) { return std::sqrt(rate / 2e6); }

class Noise {
public:
    Noise() {
        std::normal_distribution<float> normal(0, M_SQRT1_2);
        for (auto& sample : table_) sample = {normal(random_), normal(random_)};
    }

    void add(float rms, Sample* out, long count) {
        for (long done = 0; done < count; done += RUN) {
            const Sample* run = &table_[random_() % (table_.size() - RUN)];
            for (long i = 0, length = std::min(RUN, count - done); i < length; i++) out[done + i] += rms * run[i];
        }
    }

private:
    static constexpr long RUN = 4096;
    std::minstd_rand random_{1};
    std::vector<Sample> table_ = std::vector<Sample>(1 << 17);
};
