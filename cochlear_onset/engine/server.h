// Keeps a generated Brian2 program alive and runs it a stretch at a time, on orders from standard input.
// The program ends when that input closes, so it cannot outlive its parent. standalone.py is the other end.
#pragma once
#include <cmath>
#include <csignal>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>
#include <vector>

#include "schedule.h"
#include "steps.h"
#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

// Brian2's arrays start on a cache line, so that no vector load straddles two. A spare vector of zeros follows each.
__attribute__((weak)) void* operator new[](size_t bytes) {
    const size_t room = (bytes / 64 + 2) * 64;
    char* const array = (char*)aligned_alloc(64, room);
    if (!array) throw std::bad_alloc();
    memset(array + bytes, 0, room - bytes);
    return array;
}
__attribute__((weak)) void operator delete[](void* array) noexcept { free(array); }

namespace server {

enum Order : int64_t { RESTART, WRITE, READ, DRAIN, ADVANCE, FLUSH, AS_BUILT, KEEP, WATCH, WATCHED, EVERY, SKIP };

inline void receive(void* data, size_t bytes) {
    if (bytes && fread(data, 1, bytes, stdin) != bytes) _Exit(0);
}

inline void send(const void* data, size_t bytes) {
    if (bytes && fwrite(data, 1, bytes, stdout) != bytes) _Exit(0);
}

inline void send_size(int64_t bytes) { send(&bytes, sizeof bytes); }

// What can be done with one of Brian2's arrays.
struct Slot {
    virtual void keep() {}              // make its present values those of every restart
    virtual void restore() {}
    virtual void restore_as_built() {}
    virtual void clear() {}
    virtual void read() = 0;
    virtual void write(size_t bytes) { abort(); }
    virtual double at(size_t index) { abort(); }
};

template <class T>
struct Fixed : Slot {
    T* array;
    size_t bytes;
    std::string built, kept;
    Fixed(T* array, size_t size) : array(array), bytes(size * sizeof(T)), built((char*)array, bytes), kept(built) {}
    void keep() override { kept.assign((char*)array, bytes); }
    void restore() override { memcpy(array, kept.data(), bytes); }
    void restore_as_built() override { memcpy(array, built.data(), bytes); }
    void read() override { send_size(bytes), send(array, bytes); }
    void write(size_t given) override { given <= bytes ? receive(array, given) : abort(); }
    double at(size_t index) override { return array[index]; }
};

// A TimedArray, which is always written before it is read.
struct Input : Fixed<double> {
    Input(double* values, size_t size) : Fixed(values, 0) { bytes = size * sizeof(double); }
    void keep() override {}
    void restore() override {}
    void restore_as_built() override {}
};

template <class T>
struct Growing : Slot {
    std::vector<T>&array, built, kept;
    Growing(std::vector<T>& array) : array(array), built(array), kept(array) {}
    void keep() override { kept = array; }
    void restore() override { array = kept; }
    void restore_as_built() override { array = built; }
    void clear() override { array.clear(); }
    void read() override { send_size(array.size() * sizeof(T)), send(array.data(), array.size() * sizeof(T)); }
    void write(size_t bytes) override { array.resize(bytes / sizeof(T)), receive(array.data(), bytes); }
    double at(size_t index) override { return array[index]; }
};

// A StateMonitor's table, with one row for each entry of `times`.
template <class Table>
struct Recorded : Slot {
    Table& table;
    std::vector<double>& times;
    size_t row_bytes;
    Recorded(Table& table, std::vector<double>& times, size_t columns)
        : table(table), times(times), row_bytes(columns * sizeof(table(0, 0))) {}
    void read() override {
        send_size(times.size() * row_bytes);
        for (size_t row = 0; row < times.size(); row++) send(&table(row, 0), row_bytes);
    }
};

// The spikes on their way to a projection's synapses. `prepare` sorts the synapses by source and delay.
struct Pathway {
    std::vector<std::vector<int32_t>>* queue;
    void (*prepare)();
};

template <class BriansPathway>
Pathway pathway(BriansPathway& brians, void (*prepare)()) {
    return {&brians.queue[0]->queue, prepare};
}

inline std::vector<std::pair<Slot*, int32_t>> watched;
inline std::vector<double> samples;
inline int64_t sampling_period = 1, steps_watched = 0;

inline void sample() {
    if (steps_watched++ % sampling_period) return;
    for (const auto& each : watched) samples.push_back(each.first->at(each.second));
}

using schedule::Tasks;

// What the code generator knows of the tasks.
struct Plan {
    Tasks only_for_readers;
    std::vector<schedule::Stage> stages;
    std::vector<schedule::EventLog> logs;
};

inline Tasks with(Tasks tasks, const Tasks& more) { return tasks.insert(more.begin(), more.end()), tasks; }

// A sample needs all stages at one step. Without any, what only a reader needs is worked out in the last step alone.
template <class Clock>
struct Schedules {
    schedule::Steps<Clock> sampling, plain;
    schedule::InStages<Clock> unread;

    template <class Objects>
    Schedules(const Objects& objects, const std::vector<Clock*>& clocks, Plan& plan, const Tasks& skipped)
        : sampling(objects, clocks, [&](auto task) { return !skipped.count(task); }),
          plain(objects, clocks, [&](auto task) { return !skipped.count(task) && task != sample; }),
          unread(objects, clocks, plan.stages, plan.logs, with(skipped, plan.only_for_readers)) {}

    void advance(int64_t steps) {
        if (!watched.empty()) sampling.advance(steps);
        else if (steps) unread.advance(steps - 1), plain.advance(1);
    }
};

inline Tasks receive_chosen(const std::vector<void (*)()>& tasks) {
    Tasks chosen;
    for (const auto task : tasks) {
        char is_chosen;
        receive(&is_chosen, 1);
        if (is_chosen) chosen.insert(task);
    }
    return chosen;
}

template <class Clock, class Network, class Generator>
void serve(Network& network, const std::vector<Clock*>& clocks, size_t tasks_before_sampling,
           Plan plan, const std::vector<void (*)()>& tasks, Generator& random,
           const std::vector<Slot*>& slots, const std::vector<Pathway>& pathways) {
    std::signal(SIGINT, SIG_IGN);  // the parent decides what Ctrl-C means
    static char buffer[1 << 18];
    setvbuf(stdout, buffer, _IOFBF, sizeof buffer);
#if defined(__SSE2__)
    _mm_setcsr(_mm_getcsr() | 0x8040);  // decay through denormal numbers is slow: flush them to zero
#endif
    network.objects.insert(network.objects.begin() + tasks_before_sampling, {clocks[0], sample});
    Schedules<Clock> schedules(network.objects, clocks, plan, {});
    for (;;) {
        int64_t message[3];
        receive(message, sizeof message);
        Slot* const slot = slots.at(message[1]);
        const int64_t amount = message[2];
        array_writes += message[0] != ADVANCE;
        switch (message[0]) {
            case AS_BUILT:
                for (Slot* each : slots) each->restore_as_built();
                break;
            case KEEP:
                for (Slot* each : slots) each->keep();
                for (const Pathway& each : pathways) each.prepare();
                break;
            case RESTART:
                for (Slot* each : slots) each->restore();
                for (const Pathway& each : pathways)
                    for (auto& waiting : *each.queue) waiting.clear();
                watched.clear(), samples.clear();
                random.seed(amount);
                break;
            case WATCH:
                for (int32_t count = 0, index; count < amount; count++)
                    receive(&index, sizeof index), watched.push_back({slot, index});
                break;
            case WATCHED:
                send_size(samples.size() * sizeof(double)), send(samples.data(), samples.size() * sizeof(double));
                samples.clear();
                break;
            case EVERY: sampling_period = amount, steps_watched = 0; break;
            case WRITE: slot->write(amount); break;
            case READ: slot->read(); break;
            case DRAIN: slot->clear(); break;
            case FLUSH: fflush(stdout); break;
            case SKIP: schedules = {network.objects, clocks, plan, receive_chosen(tasks)}; break;
            case ADVANCE: schedules.advance(amount);
        }
    }
}

}  // namespace server
