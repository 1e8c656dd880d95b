#pragma once

#include <algorithm>
#include <generated/records.hpp>
#include <ranges>
#include <string_view>

#include "apps/shared/json.hpp"
#include "apps/shared/report.hpp"

// JSON and CSV from the members of a public struct. Every member is written under its own name, so a new one
// needs no line in the command. A caller names those that it writes in another way, or not at all.

namespace lfmt::app {

/// Lets a member's name be the argument of a template.
template <std::size_t Size>
struct MemberName {
  consteval MemberName(const char (&name)[Size]) {  // NOLINT(modernize-avoid-c-arrays): a string literal
    std::copy_n(name, Size, letters.begin());
  }
  [[nodiscard]] constexpr bool is(std::string_view name) const { return name == letters.data(); }
  std::array<char, Size> letters{};
};

template <class Record, MemberName Name>
inline constexpr bool kHasMember = std::ranges::any_of(Described<Record>::kMembers,
                                                       [](const char* name) { return Name.is(name); });

/// Calls `visit` with the name and the value of each member but the `Others`.
template <MemberName... Others, class Record>
void for_each_member(const Record& record, const auto& visit) {
  static_assert((kHasMember<Record, Others> && ...), "the struct has no member of this name");
  const auto visit_one = [&]<std::size_t Index>(std::integral_constant<std::size_t, Index> /*place*/,
                                                const auto& value) {
    constexpr const char* kMember = Described<Record>::kMembers[Index];
    if constexpr (!(Others.is(kMember) || ...)) visit(kMember, value);
  };
  Described<Record>::visit(record, [&](const auto&... values) {
    [&]<std::size_t... Index>(std::index_sequence<Index...> /*places*/) {
      (visit_one(std::integral_constant<std::size_t, Index>(), values), ...);
    }
    (std::make_index_sequence<sizeof...(values)>());
  });
}

template <class Value>
concept Optional = std::same_as<Value, std::optional<typename Value::value_type>>;

template <class Enumeration>
const char* word_of(Enumeration kind) {
  return Described<Enumeration>::kMembers.at(static_cast<std::size_t>(kind));
}

template <class Value>
Json json_of(const Value& value);

template <MemberName... Others>
void set_members(const auto& record, Json& json) {
  for_each_member<Others...>(record,
                             [&](const char* name, const auto& value) { json.set(name, json_of(value)); });
}

template <MemberName... Others>
Json members_json(const auto& record) {
  Json json = Json::object();
  set_members<Others...>(record, json);
  return json;
}

template <class Value>
Json json_of(const Value& value) {
  if constexpr (std::is_arithmetic_v<Value> || std::is_same_v<Value, std::string>) {
    return value;
  } else if constexpr (std::is_enum_v<Value>) {
    return word_of(value);
  } else if constexpr (Optional<Value>) {
    return value ? json_of(*value) : Json();
  } else if constexpr (std::ranges::range<Value>) {
    return Json::list(value, json_of<std::ranges::range_value_t<Value>>);
  } else {
    return members_json(value);
  }
}

/// One row of a CSV file, by the names of its columns. Of two cells with one name, the first counts.
using Cells = std::vector<std::pair<std::string, CsvCell>>;

/// A single value is one cell, an estimate is two, and a list or another struct is none.
template <class Value>
void add_cell(const std::string& name, const Value& value, Cells& cells) {
  if constexpr (std::is_same_v<Value, bool>) {
    cells.emplace_back(name, value ? "true" : "false");
  } else if constexpr (std::is_arithmetic_v<Value> || std::is_same_v<Value, std::string>) {
    cells.emplace_back(name, value);
  } else if constexpr (std::is_enum_v<Value>) {
    cells.emplace_back(name, word_of(value));
  } else if constexpr (std::is_same_v<Value, mc::Estimate>) {
    cells.insert(cells.end(), {{name, value.mean}, {name + "_error", value.error}});
  } else if constexpr (Optional<Value>) {
    const std::size_t before = cells.size();
    add_cell(name, value.value_or(typename Value::value_type()), cells);
    for (std::size_t n = before; n < cells.size() && !value; ++n) cells[n].second = {};
  }
}

/// Appends the members of a record to the cells that the caller has derived from it.
template <MemberName... Others>
Cells with_members(const auto& record, Cells cells = {}) {
  for_each_member<Others...>(record,
                             [&](const char* name, const auto& value) { add_cell(name, value, cells); });
  return cells;
}

/// The `columns` keep their released order, and any other names of `members` follow them.
std::string cells_csv(std::vector<std::string> columns, const Cells& members, const std::vector<Cells>& rows,
                      const Report& report);

/// One row for each record. `derive` gives the cells of those `columns` that are no members.
template <std::ranges::range Records>
std::string records_csv(const std::vector<std::string>& columns, const Records& records, const Report& report,
                        const std::function<Cells(const std::ranges::range_value_t<Records>&)>& derive = {}) {
  std::vector<Cells> rows;
  rows.reserve(records.size());
  for (const auto& record : records) rows.push_back(with_members(record, derive ? derive(record) : Cells()));
  return cells_csv(columns, with_members(std::ranges::range_value_t<Records>()), rows, report);
}

}  // namespace lfmt::app
