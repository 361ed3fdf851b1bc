#include "addon/arguments.hpp"

#include <cmath>
#include <cstdint>
#include <string>

namespace oddbeat {
namespace {

struct ArrayKind {
  napi_typedarray_type type;
  std::size_t element_size;
  const char* name;
};

ArrayKind array_kind(Type type) {
  switch (type) {
    case Type::kFloat64:
      return {napi_float64_array, sizeof(double), "a Float64Array"};
    case Type::kFloat32:
      return {napi_float32_array, sizeof(float), "a Float32Array"};
    case Type::kInt32:
      return {napi_int32_array, sizeof(std::int32_t), "an Int32Array"};
    default:
      return {napi_uint8_array, 1, "a Uint8Array"};
  }
}

void expect(bool condition, const char* expectation, std::size_t position) {
  if (condition) return;
  throw std::invalid_argument(std::string(expectation) + " as argument " +
                              std::to_string(position + 1));
}

Argument read_array(napi_env env, Parameter parameter, napi_value value, std::size_t position) {
  const ArrayKind kind = array_kind(parameter.type);
  Argument argument{};
  napi_typedarray_type type{};
  napi_value buffer = nullptr;
  const napi_status status =
      napi_get_typedarray_info(env, value, &type, &argument.size, &argument.data, &buffer, nullptr);
  expect(status == napi_ok && type == kind.type, kind.name, position);

  bool unshared = false;
  napi_is_arraybuffer(env, buffer, &unshared);
  expect(unshared || parameter.shared, "an array in unshared memory", position);
  return argument;
}

Argument read_argument(napi_env env, Parameter parameter, napi_value value, std::size_t position) {
  double number = 0;
  switch (parameter.type) {
    case Type::kNumber:
      expect(napi_get_value_double(env, value, &number) == napi_ok, "a number", position);
      break;
    case Type::kCount:
      // Below 2^31, the product of two counts cannot overflow a size check.
      expect(napi_get_value_double(env, value, &number) == napi_ok && number >= 0 &&
                 number <= INT32_MAX && number == std::floor(number),
             "a whole number from 0 to 2^31 - 1", position);
      break;
    case Type::kBoolean: {
      bool flag = false;
      expect(napi_get_value_bool(env, value, &flag) == napi_ok, "a boolean", position);
      number = flag ? 1 : 0;
      break;
    }
    default:
      return read_array(env, parameter, value, position);
  }
  return {nullptr, 0, number};
}

bool starts_before_end(const Argument& first, const Argument& second, Parameter second_parameter) {
  const std::size_t bytes = second.size * array_kind(second_parameter.type).element_size;
  return reinterpret_cast<std::uintptr_t>(first.data) <
         reinterpret_cast<std::uintptr_t>(second.data) + bytes;
}

}  // namespace

void read_arguments(napi_env env, std::span<const Parameter> parameters,
                    std::span<const napi_value> values, std::span<Argument> arguments) {
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    arguments[i] = read_argument(env, parameters[i], values[i], i);
    if (arguments[i].size == 0) continue;

    // A kernel that wrote over its own input could undo the checks it made on it.
    for (std::size_t j = 0; j < i; ++j) {
      if (arguments[j].size == 0 || !(parameters[i].written || parameters[j].written)) continue;
      const bool overlap = starts_before_end(arguments[i], arguments[j], parameters[j]) &&
                           starts_before_end(arguments[j], arguments[i], parameters[i]);
      expect(!overlap, "an array that overlaps no written one", i);
    }
  }
}

}  // namespace oddbeat
