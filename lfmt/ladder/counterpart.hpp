#pragma once

#include <cmath>
#include <vector>

namespace lfmt::internal {

/// A match is ambiguous if a second feature is less than this many times as far from the same counterpart.
/// So where one feature has split in two,
/// neither half has a counterpart, and mirror images have the same verdict.
inline constexpr double kAmbiguousMatch = 2;

/// Null if all are infinitely far.
template <class Feature, class Distance>
const Feature* nearest_to(const Feature& own, const std::vector<Feature>& among, const Distance& distance) {
  const Feature* nearest = nullptr;
  double least = HUGE_VAL;
  for (const Feature& other : among) {
    if (const double gap = distance(own, other); gap < least) {
      least = gap;
      nearest = &other;
    }
  }
  return nearest;
}

/// What another rung has in the place of `own`, which is one of `whole`: a transition, a boundary or a
/// special point. The distance between features that are not alike is infinite. Null if there is no clear
/// match.
template <class Feature, class Distance>
const Feature* counterpart_of(const Feature& own, const std::vector<Feature>& whole,
                              const std::vector<Feature>& other, const Distance& distance) {
  const Feature* found = nearest_to(own, other, distance);
  if (found == nullptr) return nullptr;
  const double reach = kAmbiguousMatch * distance(own, *found);
  for (const Feature& rival : whole) {
    if (&rival != &own && distance(rival, *found) <= reach && nearest_to(rival, other, distance) == found)
      return nullptr;
  }
  return found;
}

}  // namespace lfmt::internal
