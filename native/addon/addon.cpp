// Exports one object of kernels for each instruction set that this CPU can run, widest first.
// It calls Node-API's C functions where node-addon-api would abort the process on a failure,
// which is what every call does in a worker thread that is being ended.
#include <napi.h>

#include <array>
#include <cstdio>
#include <new>

#include "addon/arguments.hpp"
#include "simd/kernel-table.hpp"
#include "threads/pool.hpp"

namespace oddbeat {
namespace {

void throw_error(napi_env env, const char* code, const Kernel& kernel, const char* problem,
                 const char* detail) {
  std::array<char, 256> message{};
  std::snprintf(message.data(), message.size(), "%s: %s%s", kernel.name, problem, detail);
  napi_throw_error(env, code, message.data());
}

napi_value call_kernel(napi_env env, napi_callback_info info) {
  std::array<napi_value, kMaxParameters> values;
  std::size_t count = values.size();
  void* data = nullptr;
  if (napi_get_cb_info(env, info, &count, values.data(), nullptr, &data) != napi_ok) return nullptr;
  const Kernel& kernel = *static_cast<const Kernel*>(data);

  napi_value result = nullptr;
  try {
    require(count == kernel.parameters.size(), "another number of arguments");
    std::array<Argument, kMaxParameters> arguments;
    read_arguments(env, kernel.parameters, values, arguments);
    const double number = kernel.call(arguments.data());
    if (kernel.returns_number) napi_create_double(env, number, &result);
  } catch (const std::invalid_argument& error) {
    throw_error(env, "INTERNAL", kernel, "expected ", error.what());
  } catch (const std::bad_alloc&) {
    throw_error(env, "LIMIT_EXCEEDED", kernel, "out of memory", "");
  } catch (const std::exception& error) {
    throw_error(env, "INTERNAL", kernel, "", error.what());
  }
  return result;
}

bool export_kernels(napi_env env, napi_value exports, const InstructionSet& set) {
  napi_value kernels = nullptr;
  if (napi_create_object(env, &kernels) != napi_ok) return false;
  for (const std::span<const Kernel> module : set.modules) {
    for (const Kernel& kernel : module) {
      napi_value function = nullptr;
      if (napi_create_function(env, kernel.name, NAPI_AUTO_LENGTH, call_kernel,
                               const_cast<Kernel*>(&kernel), &function) != napi_ok ||
          napi_set_named_property(env, kernels, kernel.name, function) != napi_ok) {
        return false;
      }
    }
  }
  return napi_set_named_property(env, exports, set.name, kernels) == napi_ok;
}

}  // namespace
}  // namespace oddbeat

static Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  oddbeat::hold_pool();
  // A hook's argument must differ each time that a thread loads the addon, as `env` does.
  napi_add_env_cleanup_hook(env, [](void*) { oddbeat::release_pool(); }, env);
  for (const oddbeat::InstructionSet& set : oddbeat::usable_instruction_sets()) {
    if (!oddbeat::export_kernels(env, exports, set)) break;
  }
  return exports;
}

NODE_API_MODULE(oddbeat, initialize)
