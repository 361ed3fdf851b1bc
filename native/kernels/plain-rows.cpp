// Reads lines of delimited text for as long as they hold nothing but plain numbers and ISO times.
// lib/kernels/ts/plain-rows.ts describes the arguments.
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>

#include "kernels/kernel.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

using Text = span<const std::uint8_t>;

enum Kind : std::uint8_t {
  kText,
  kWallTime,
  kInstant,
  kEmpty,
  kZero,
  kWhole,
  kWithPoint,
  kWithComma
};

constexpr double kUnread = std::numeric_limits<double>::quiet_NaN();
constexpr size_t kMostDecimals = 9;
constexpr size_t kExactDigits = 15;
constexpr size_t kMostDigits = 19;
constexpr std::array kMonthDays{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};

bool is_digit(std::uint8_t code) { return code >= '0' && code <= '9'; }

int two_digits(Text text, size_t at) {
  const bool is_number = is_digit(text[at]) && is_digit(text[at + 1]);
  return is_number ? 10 * (text[at] - '0') + (text[at + 1] - '0') : -1;
}

double midnight_of(Text text) {
  const int century = two_digits(text, 0);
  const int rest = two_digits(text, 2);
  const int month = two_digits(text, 5);
  const int day = two_digits(text, 8);
  if (text[4] != '-' || text[7] != '-') return kUnread;
  if (century < 0 || rest < 0 || month < 1 || month > 12 || day < 1) return kUnread;
  const bool is_leap = (rest != 0 ? rest : century) % 4 == 0;
  if (day > kMonthDays[static_cast<size_t>(month - 1)] + (month == 2 && is_leap)) return kUnread;
  // Years that begin in March end in their leap day. 400 more keep them above zero.
  const int year = 100 * century + rest + (month > 2 ? 400 : 399);
  const int leap_days = year / 4 - year / 100 + year / 400;
  const int day_of_year = (153 * ((month + 9) % 12) + 2) / 5 + day;
  return (365 * year + leap_days + day_of_year - 865'566) * 86'400'000.0;
}

double offset_of(Text text) {
  const size_t length = text.size();
  if (length == 1) return text[0] == 'Z' ? 0 : kUnread;
  const bool is_whole = length == 3 || length == 5 || (length == 6 && text[3] == ':');
  if (!is_whole || (text[0] != '+' && text[0] != '-')) return kUnread;
  const int hours = two_digits(text, 1);
  const int minutes = length > 3 ? two_digits(text, length - 2) : 0;
  if (hours < 0 || hours > 23 || minutes < 0 || minutes > 59) return kUnread;
  return (text[0] == '-' ? -60'000.0 : 60'000.0) * (60 * hours + minutes);
}

double time_of(Text text, bool has_offset) {
  const size_t length = text.size();
  if (length == 10 && !has_offset) return midnight_of(text);
  if (length < 16 || text[13] != ':') return kUnread;
  const int hours = two_digits(text, 11);
  const int minutes = two_digits(text, 14);
  const bool has_seconds = length >= 19 && text[16] == ':';
  const int seconds = has_seconds ? two_digits(text, 17) : 0;
  const bool is_clock =
      (hours | minutes | seconds) >= 0 && hours < 24 && minutes < 60 && seconds < 60;
  if (!is_clock || (text[10] != 'T' && text[10] != ' ')) return kUnread;

  double time = ((hours * 60 + minutes) * 60 + seconds) * 1000.0;
  size_t at = has_seconds ? 19 : 16;
  if (has_seconds && at < length && text[at] == '.') {
    const size_t last = std::min(length, ++at + kMostDecimals);
    int fraction = 0;
    int scale = 1;
    for (; at < last && is_digit(text[at]); ++at, scale *= 10) {
      fraction = 10 * fraction + (text[at] - '0');
    }
    if (scale == 1) return kUnread;
    time += 1000.0 * fraction / scale;
  }
  if (has_offset != (at < length)) return kUnread;
  return midnight_of(text) + time - (has_offset ? offset_of(text.subspan(at)) : 0);
}

// Long division to 62 bits or more. The last says whether anything is left, so the one rounding of
// the conversion is the right one.
double rounded_quotient(std::uint64_t whole, std::uint64_t scale) {
  if (whole == 0) return 0;
  const int shift = 63 + std::countl_zero(whole) - std::countl_zero(scale);
  const auto shifted = static_cast<__uint128_t>(whole) << shift;
  const auto quotient = static_cast<std::uint64_t>(shifted / scale);
  const bool has_rest = static_cast<__uint128_t>(quotient) * scale != shifted;
  return std::ldexp(static_cast<double>(quotient | (has_rest ? 1U : 0U)), -shift);
}

double number_of(Text text, int mark) {
  const bool is_negative = text[0] == '-';
  size_t digits = 0;
  std::uint64_t whole = 0;
  std::uint64_t scale = 0;
  for (const std::uint8_t code : text.subspan(is_negative ? 1 : 0)) {
    if (is_digit(code)) {
      whole = 10 * whole + (code - '0');
      scale *= 10;
      ++digits;
    } else if (code == mark && scale == 0) {
      scale = 1;
    } else {
      return kUnread;
    }
  }
  if (digits == 0 || digits > kMostDigits) return kUnread;
  scale = std::max<std::uint64_t>(scale, 1);
  const double size = digits <= kExactDigits
                          ? static_cast<double>(whole) / static_cast<double>(scale)
                          : rounded_quotient(whole, scale);
  return is_negative ? -size : size;
}

double cell_of(Text text, std::uint8_t kind) {
  if (text.empty() || kind == kEmpty) return kUnread;
  if (kind <= kInstant) return time_of(text, kind == kInstant);
  const int comma_or_none = kind == kWithComma ? ',' : -1;
  const double value = number_of(text, kind == kWithPoint ? '.' : comma_or_none);
  return kind == kZero && value != 0 ? kUnread : value;
}

size_t end_of_cell(Text bytes, size_t at, size_t closing) {
  for (; at < bytes.size(); ++at) {
    const std::uint8_t code = bytes[at];
    if (code == closing || (code <= '"' && (code == '"' || code == '\n' || code == '\r'))) break;
  }
  return at;
}

size_t read_plain_rows(Text bytes, size_t start, size_t separator, span<const std::uint8_t> kinds,
                       size_t most, span<double> numbers, span<std::int32_t> ends) {
  require(most * kinds.size() <= std::min(numbers.size(), ends.size()), "room for every cell");
  require(bytes.size() <= INT32_MAX, "less than 2 GB of text");
  const auto holds = [&](size_t at, size_t code) { return at < bytes.size() && bytes[at] == code; };
  for (size_t row = 0, at = start; row < most; ++row) {
    for (size_t column = 0; column < kinds.size(); ++column, ++at) {
      const bool is_quoted = holds(at, '"');
      const size_t from = is_quoted ? at + 1 : at;
      const size_t to = at = end_of_cell(bytes, from, is_quoted ? '"' : separator);
      if (is_quoted && !holds(at++, '"')) return row;
      const bool is_last = column + 1 == kinds.size();
      if (is_last && holds(at, '\r')) ++at;
      if (!holds(at, is_last ? '\n' : separator) || (from == to && column == 0)) return row;
      ends[column * most + row] = static_cast<std::int32_t>(at);
      if (kinds[column] == kText) continue;
      const double value = cell_of(bytes.subspan(from, to - from), kinds[column]);
      if (std::isnan(value) && (from < to || kinds[column] < kEmpty)) return row;
      numbers[column * most + row] = value;
    }
  }
  return most;
}

}  // namespace

ODDBEAT_KERNELS(plain_rows, kernel<read_plain_rows>("readPlainRows"));

}  // namespace oddbeat::ODDBEAT_ISA
