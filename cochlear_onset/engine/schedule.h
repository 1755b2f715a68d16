// The order in which a network's code runs: step by step, or stage by stage as stages.py allows.
#pragma once
#include <numeric>

#include "common.h"

namespace schedule {

constexpr int64_t BLOCK_STEPS = 512;  // enough to repay a change of stage; few enough to keep the logs in the cache

using Tasks = std::set<void (*)()>;

// What one of Brian2's lists of events held at each step of a block. The list's last place has its length.
struct EventLog {
    int32_t *list, *length;
    std::vector<int32_t> entries;
    std::vector<size_t> starts = std::vector<size_t>(BLOCK_STEPS + 1);

    EventLog(int32_t* list, int size) : list(list), length(list + size - 1) {}
    void record(int step) {
        const size_t end = starts[step + 1] = starts[step] + *length;
        if (end > entries.size()) entries.resize(2 * end);
        if (*length) std::copy_n(list, *length, entries.data() + starts[step]);
    }
    void replay(int step) {
        *length = starts[step + 1] - starts[step];
        if (*length) std::copy_n(entries.data() + starts[step], *length, list);
    }
};

// `gives` and `takes` are places among the network's logs.
struct Stage {
    Tasks tasks;
    std::vector<int> gives, takes;
};

// Network::run does the same, but asks the system for the time at every step. The first clock is the fastest.
template <class Clock>
struct Steps {
    struct Task { void (*run)(); int64_t period; };
    std::vector<Clock*> clocks;
    std::vector<int64_t> periods;
    std::vector<Task> all, fast;
    std::vector<EventLog*> gives, takes;
    int64_t common_period = 0;  // of the slower clocks

    template <class Objects, class Choice>
    Steps(const Objects& objects, const std::vector<Clock*>& clocks, Choice is_chosen) : clocks(clocks) {
        for (Clock* clock : clocks) {
            periods.push_back(llround(clock->dt[0] / clocks[0]->dt[0]));
            if (periods.back() > 1) common_period = std::gcd(common_period, periods.back());
        }
        for (const auto& object : objects)
            for (size_t index = 0; index < clocks.size(); index++)
                if (object.second && object.first == clocks[index] && is_chosen(object.second)) {
                    all.push_back({object.second, periods[index]});
                    if (periods[index] == 1) fast.push_back(all.back());
                }
    }

    // This file is compiled with the setup, which is not optimised.
    __attribute__((optimize("O2"), flatten)) void advance(int64_t steps) {
        Clock* const fastest = clocks[0];
        const Task *const first = fast.data(), *const last = first + fast.size();
        int64_t now = fastest->timestep[0];
        int64_t slow_due = common_period ? (now + common_period - 1) / common_period * common_period : -1;
        for (int64_t step = 0; step < steps; step++, now++) {
            for (EventLog* log : takes) log->replay(step);
            if (now != slow_due) {
                for (const Task* task = first; task != last; task++) task->run();
                fastest->tick();
            } else {
                for (const Task& task : all)
                    if (now % task.period == 0) task.run();
                for (size_t index = 0; index < clocks.size(); index++)
                    if (now % periods[index] == 0) clocks[index]->tick();
                slow_due += common_period;
            }
            for (EventLog* log : gives) log->record(step);
        }
    }
};

// Each stage runs a block of steps, and then the clocks are set back for the next.
template <class Clock>
struct InStages {
    std::vector<Clock*> clocks;
    std::vector<Steps<Clock>> stages;

    template <class Objects>
    InStages(const Objects& objects, const std::vector<Clock*>& clocks, const std::vector<Stage>& plan,
             std::vector<EventLog>& logs, const Tasks& left_out)
        : clocks(clocks) {
        for (const Stage& stage : plan) {
            Steps<Clock> steps(objects, clocks, [&](auto task) { return stage.tasks.count(task) && !left_out.count(task); });
            for (const int log : stage.gives) steps.gives.push_back(&logs[log]);
            for (const int log : stage.takes) steps.takes.push_back(&logs[log]);
            if (stages.empty() || !steps.all.empty() || !steps.gives.empty()) stages.push_back(steps);
        }
    }

    void advance(int64_t steps) {
        for (; steps > 0; steps -= BLOCK_STEPS) {
            std::vector<std::pair<int64_t, double>> starts;
            for (const Clock* clock : clocks) starts.push_back({clock->timestep[0], clock->t[0]});
            for (Steps<Clock>& stage : stages) {
                for (size_t index = 0; index < clocks.size(); index++)
                    std::tie(clocks[index]->timestep[0], clocks[index]->t[0]) = starts[index];
                stage.advance(std::min(steps, BLOCK_STEPS));
            }
        }
    }
};

}  // namespace schedule
