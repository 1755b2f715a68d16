// Tells GCC that glibc has vector forms of these functions, without the rest of -ffast-math.
#pragma once
#include <math.h>

extern "C" {
__attribute__((simd("notinbranch"))) double exp(double) noexcept;
__attribute__((simd("notinbranch"))) double tanh(double) noexcept;
__attribute__((simd("notinbranch"))) double pow(double, double) noexcept;
}
