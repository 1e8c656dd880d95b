#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "lfmt/io/table.hpp"

namespace lfmt::internal {

struct TableHeader {
  int line = 0;
  char separator = ',';
  std::vector<std::string> headings;
  bool is_quoted = false;
};

struct NamedColumn {
  const TableColumn* column = nullptr;  ///< Null if the heading is none of those known.
  std::string unit{};
};

NamedColumn column_named(std::string_view heading, const std::vector<TableColumn>& known);

/// The line above the data, and the separator, that give the most known headings. The line may be a comment,
/// as NumPy writes it. Throws InputError if there is none.
TableHeader find_header(std::string_view text, const std::string& origin,
                        const std::vector<TableColumn>& known);

}  // namespace lfmt::internal
