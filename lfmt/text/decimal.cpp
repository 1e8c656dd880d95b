#include "lfmt/text/decimal.hpp"

#include <fmt/format.h>
#include <mpfr.h>

namespace lfmt {

double decimal_difference(double a, double b) {
  constexpr int kBits = 256;
  MPFR_DECL_INIT(first, kBits);
  MPFR_DECL_INIT(second, kBits);
  const bool is_read = mpfr_set_str(first, fmt::format("{}", a).c_str(), 10, MPFR_RNDN) == 0 &&
                       mpfr_set_str(second, fmt::format("{}", b).c_str(), 10, MPFR_RNDN) == 0;
  mpfr_sub(first, first, second, MPFR_RNDN);
  return is_read ? mpfr_get_d(first, MPFR_RNDN) : a - b;
}

}  // namespace lfmt
