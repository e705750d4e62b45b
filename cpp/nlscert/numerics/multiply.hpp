// The product of small dense matrices, on which every sum factorisation rests.
// Eigen's product picks its instructions when compiled and packs its operands, which costs
// more than the product at these sizes.
#pragma once

#include "nlscert/numerics/planes.hpp"

namespace nlscert {

/// Entry (i, j) is data[i·row + j·column].
struct Strided {
  const double* data;
  Index row;
  Index column;
};

/// C (m × n) = A (m × k) · B (k × n), or C += A·B. Rows of B and C are contiguous.
struct Product {
  Index m, n, k;
  Strided a;
  const double* b;
  Index b_row;
  double* c;
  Index c_row;
  bool add = false;
};

void multiply(const Product& product);

/// out (columns × rows) = the transpose of in (rows × columns).
void transpose(const double* in, Index rows, Index columns, double* out);

}  // namespace nlscert
