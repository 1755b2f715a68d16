// Keeps a generated Brian2 program alive and runs it a stretch at a time, on orders from standard input.
// The program ends when that input closes, so it cannot outlive its parent. standalone.py is the other end.
#pragma once
#include <cmath>
#include <csignal>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <functional>
#include <vector>
#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

// Brian2's arrays start on a cache line, so that no vector load straddles two.
__attribute__((weak)) void* operator new[](size_t bytes) { return aligned_alloc(64, (bytes / 64 + 1) * 64); }
__attribute__((weak)) void operator delete[](void* array) noexcept { free(array); }

namespace server {

enum Order : int64_t { RESTART, WRITE, READ, DRAIN, ADVANCE, FLUSH };

inline void receive(void* data, size_t bytes) {
    if (bytes && fread(data, 1, bytes, stdin) != bytes) _Exit(0);
}

inline void send(const void* data, size_t bytes) {
    if (bytes && fwrite(data, 1, bytes, stdout) != bytes) _Exit(0);
}

inline void send_size(int64_t bytes) { send(&bytes, sizeof bytes); }

// What can be done with one of Brian2's arrays.
struct Slot {
    std::function<void()> restore, read, clear;
    std::function<void(size_t)> write;
};

template <class T>
Slot fixed(T* array, size_t size) {
    const std::vector<T> initial(array, array + size);
    return {[=] { std::copy(initial.begin(), initial.end(), array); },
            [=] { send_size(size * sizeof(T)), send(array, size * sizeof(T)); },
            [] {},
            [=](size_t bytes) { bytes <= size * sizeof(T) ? receive(array, bytes) : abort(); }};
}

template <class T>
Slot growing(std::vector<T>& vector) {
    const std::vector<T> initial = vector;
    std::vector<T>* array = &vector;
    return {[=] { *array = initial; },
            [=] { send_size(array->size() * sizeof(T)), send(array->data(), array->size() * sizeof(T)); },
            [=] { array->clear(); },
            [=](size_t bytes) { array->resize(bytes / sizeof(T)), receive(array->data(), bytes); }};
}

// A StateMonitor's table, with one row for each entry of `times`.
template <class Table>
Slot recorded(Table& values, std::vector<double>& times, size_t columns) {
    Table* table = &values;
    std::vector<double>* rows = &times;
    const size_t row_bytes = columns * sizeof(values(0, 0));
    return {[] {},
            [=] {
                send_size(rows->size() * row_bytes);
                for (size_t row = 0; row < rows->size(); row++) send(&(*table)(row, 0), row_bytes);
            },
            [] {},
            [](size_t) { abort(); }};
}

template <class Network, class Clock, class Generator>
void serve(Network& network, Clock& clock, Generator& random, const std::vector<Slot>& slots) {
    std::signal(SIGINT, SIG_IGN);  // the parent decides what Ctrl-C means
    static char buffer[1 << 18];
    setvbuf(stdout, buffer, _IOFBF, sizeof buffer);
#if defined(__SSE2__)
    _mm_setcsr(_mm_getcsr() | 0x8040);  // decay through denormal numbers is slow: flush them to zero
#endif
    for (;;) {
        int64_t message[3];
        receive(message, sizeof message);
        const int64_t slot = message[1], amount = message[2];
        switch (message[0]) {
            case RESTART:
                for (const Slot& each : slots) each.restore();
                random.seed(amount);
                break;
            case WRITE: slots.at(slot).write(amount); break;
            case READ: slots.at(slot).read(); break;
            case DRAIN: slots.at(slot).clear(); break;
            case FLUSH: fflush(stdout); break;
            case ADVANCE:
                // Network::run does the same, but asks the system for the time at every step.
                for (int64_t step = 0; step < amount; step++) {
                    for (const auto& object : network.objects)
                        if (object.second) object.second();
                    clock.tick();
                }
        }
    }
}

}  // namespace server
