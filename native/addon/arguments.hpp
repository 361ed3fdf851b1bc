#pragma once

#include <napi.h>

#include <span>

#include "simd/kernel-table.hpp"

namespace oddbeat {

// Fills one argument per parameter, or throws std::invalid_argument. Runs no JavaScript, so no
// buffer can be detached or resized between this check and the kernel's return.
void read_arguments(napi_env env, std::span<const Parameter> parameters,
                    std::span<const napi_value> values, std::span<Argument> arguments);

}  // namespace oddbeat
