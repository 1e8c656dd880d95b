#pragma once

namespace lfmt {

/// a - b, for the decimal numbers that print as them: 100000.3 - 100000 is exactly what 0.3 is read as.
double decimal_difference(double a, double b);

}  // namespace lfmt
