#include "tarn/pools/heap.h"

int SumOfSquares(tarn_heap &heap, int count);

int main() {
  tarn_heap heap;
  tarn_heap_init(&heap, nullptr);
  const bool ok = SumOfSquares(heap, 3) == 14 && tarn_heap_stats(&heap).peak_bytes_held != 0;
  return tarn_heap_destroy(&heap) == 0 && ok ? 0 : 1;
}
