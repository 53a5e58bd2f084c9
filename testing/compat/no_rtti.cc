// Compiled without RTTI, resources must still tell a twin from any other. Exits with 0 if they do.
#include "tarn/compat/memory_resource.hpp"
#include "tarn/compat/owners.hpp"

int main() {  // NOLINT(bugprone-exception-escape): that would fail the test.
  tarn::heap heap;
  tarn::heap another;
  tarn::arena arena;
  const tarn::heap_resource one(heap);
  const bool right = one == tarn::heap_resource(heap) && one != tarn::heap_resource(another) &&
                     one != tarn::arena_resource(arena) && one != *std::pmr::new_delete_resource();
  return right ? 0 : 1;
}
