// Cells that a step leaves as they were are skipped, until some other code writes to them.
// resting.py says for which code that is safe.
#pragma once
#include "vectors.h"

namespace resting {

struct Stretch { int first, count; };

// A copy of one of a group's arrays, from before a step.
struct Before {
    const char* array;
    size_t size;
    std::string bytes;
    template <class T>
    Before(const T* array, int cells) : array((char*)array), size(sizeof(T)), bytes((char*)array, cells * size) {}
    bool is_unchanged(int cell) const { return !memcmp(array + cell * size, bytes.data() + cell * size, size); }
};

// Cells rest a whole vector at a time.
class Cells {
    std::vector<char> rests;  // empty if none does
    std::vector<Stretch> stretches;
    bool are_stretches_known = false;

    void list_stretches(int start, int end, bool with_resting) {
        stretches.clear();
        for (int first = start; first < end; first += vectors::WIDTH) {
            if (!with_resting && !rests.empty() && rests[first / vectors::WIDTH]) continue;
            const bool follows = !stretches.empty() && stretches.back().first + stretches.back().count == first;
            if (!follows || stretches.back().count == vectors::CHUNK) stretches.push_back({first, 0});
            stretches.back().count += std::min(vectors::WIDTH, end - first);
        }
        are_stretches_known = !with_resting;
    }

public:
    void wake_all() {
        if (!rests.empty()) rests.clear(), are_stretches_known = false;
    }

    void wake(size_t cell) {
        const size_t vector = cell / vectors::WIDTH;
        if (vector < rests.size() && rests[vector]) rests[vector] = are_stretches_known = false;
    }

    // A refractory cell does not rest, since time alone will change it. `is_free` is null if none can be.
    void rest_if_unchanged(const std::vector<Before>& arrays, const int64_t* is_free, int cells) {
        rests.assign(vectors::rounded_up(cells) / vectors::WIDTH, true);
        for (int cell = 0; cell < cells; cell++) {
            bool is_still = !is_free || is_free[cell];
            for (const Before& array : arrays) is_still = is_still && array.is_unchanged(cell);
            rests[cell / vectors::WIDTH] &= is_still;
        }
        are_stretches_known = false;
    }

    // Each is at most a chunk long. After an order from outside, all cells count as awake for one step.
    const std::vector<Stretch>& awake(int first, int last, bool is_stale) {
        if (is_stale || !are_stretches_known) list_stretches(first, last, is_stale);
        return stretches;
    }
};

template <auto& any_array_of_the_group>
inline Cells cells_of;

}  // namespace resting
