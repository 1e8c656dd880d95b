#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <type_traits>
#include <vector>

#include "lfmt/error.hpp"

namespace lfmt {

/// What a function, or a pointer to a member, gives for each item in turn.
template <std::ranges::sized_range Items, class Convert>
auto mapped(const Items& items, const Convert& convert) {
  std::vector<std::remove_cvref_t<decltype(std::invoke(convert, *std::ranges::begin(items)))>> results;
  results.reserve(std::ranges::size(items));
  for (const auto& item : items) results.push_back(std::invoke(convert, item));
  return results;
}

/// function(0) to function(size - 1).
template <class Index, class Function>
auto tabulated(Index size, const Function& function) {
  std::vector<std::remove_cvref_t<decltype(function(size))>> results;
  results.reserve(size);
  for (Index n = 0; n < size; ++n) results.push_back(function(n));
  return results;
}

/// Between the entries of two lists of one length.
inline double largest_difference(const std::vector<double>& a, const std::vector<double>& b) {
  double largest = 0;
  for (std::size_t n = 0; n < a.size(); ++n) largest = std::max(largest, std::abs(a[n] - b[n]));
  return largest;
}

/// The first item with the least distance; null if all are infinitely far.
template <class Item, class Distance>
const Item* nearest_of(const std::vector<Item>& items, const Distance& distance) {
  const Item* nearest = nullptr;
  double least = HUGE_VAL;
  for (const Item& item : items) {
    if (const double gap = distance(item); gap < least) {
      least = gap;
      nearest = &item;
    }
  }
  return nearest;
}

/// The item of `others` that is nearest to `own`, which is one of `whole`. Null if all are infinitely far, or
/// if it is also the nearest to another of `whole`, which is no more than `ambiguity` times as far from it.
template <class Item, class Other, class Distance>
const Other* match_of(const Item& own, const std::vector<Item>& whole, const std::vector<Other>& others,
                      const Distance& distance, double ambiguity = 1) {
  const auto nearest_to = [&](const Item& from) {
    return nearest_of(others, std::bind_front(distance, std::cref(from)));
  };
  const Other* found = nearest_to(own);
  const auto is_rival = [&](const Item& any) {
    return &any != &own && distance(any, *found) <= ambiguity * distance(own, *found) &&
           nearest_to(any) == found;
  };
  return found != nullptr && std::ranges::none_of(whole, is_rival) ? found : nullptr;
}

template <class Item>
void add_once(std::vector<Item>& items, const std::type_identity_t<Item>& item) {
  if (std::ranges::find(items, item) == items.end()) items.push_back(item);
}

/// Adds the problems and the notes that `status` lacks.
inline void append_status(Status& status, const Status& more) {
  for (const std::string& problem : more.problems) add_once(status.problems, problem);
  for (const std::string& note : more.notes) add_once(status.notes, note);
}

}  // namespace lfmt
