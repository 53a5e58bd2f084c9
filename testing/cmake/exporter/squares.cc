#include <numeric>
#include <vector>

#include "tarn/compat/allocator.hpp"

int SumOfSquares(tarn_heap &heap, int count) {
  std::vector<int, tarn::allocator<int>> numbers(count, 0, heap);
  std::iota(numbers.begin(), numbers.end(), 1);
  return std::inner_product(numbers.begin(), numbers.end(), numbers.begin(), 0);
}
