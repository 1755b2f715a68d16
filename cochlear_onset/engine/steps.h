// What the code that runs at every step uses besides Brian2's own headers.
#pragma once
#include "resting.h"
#include "tables.h"
#include "vectors.h"

inline int64_t array_writes = 0;  // counts the orders that may have changed a constant

// Small whole powers are products, as with Brian2's own flags. A call of pow takes thirty times as long.
template <class Base, class Exponent>
inline __attribute__((always_inline)) double power(const Base base, const Exponent exponent) {
    const double x = base;
    if (__builtin_constant_p(exponent) && exponent == 3) return x * x * x;
    if (__builtin_constant_p(exponent) && exponent == 4) return (x * x) * (x * x);
    return pow(x, (double)exponent);
}

// Brian2's timestep() as a double: only AVX-512 turns vectors into 64-bit integers.
inline __attribute__((always_inline)) double whole_steps(const double time, const double step) {
    return __builtin_trunc((time + 1e-3 * step) * (1 / step));
}

// timestep(now - then, step) >= steps, as one comparison for each cell. Brian2's slack absorbs the rounding.
inline __attribute__((always_inline)) bool is_long_enough_ago(double then, double now, double step, double steps) {
    return then <= now + (1e-3 - steps) * step;
}

// Moves a pathway's queue on by a step, and adds the synapses of the cells that fired. No source is a subgroup.
template <class Queue>
__attribute__((noinline)) void push_spikes(Queue& pathway, const int32_t* fired, const int count) {
    std::vector<int32_t>* const slots = pathway.queue.data();
    const int length = pathway.queue.size();
    slots[pathway.offset].clear();
    const int now = pathway.offset = pathway.offset + 1 == length ? 0 : pathway.offset + 1;
    const auto slot_after = [=](int delay) { return slots + now + delay - (now + delay < length ? 0 : length); };
    const int* const delays = pathway.delays;
    for (int spike = 0; spike < count; spike++) {
        const std::vector<int>& synapses = pathway.synapses[fired[spike]];
        if (pathway.scalar_delay && synapses.size() > 2) {
            std::vector<int32_t>* const slot = slot_after(delays[0]);
            slot->insert(slot->end(), synapses.begin(), synapses.end());
            continue;
        }
        for (const int synapse : synapses) slot_after(delays[pathway.scalar_delay ? 0 : synapse])->push_back(synapse);
    }
}
