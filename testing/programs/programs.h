// Lua, SQLite and jansson at work on any allocator, for tests and benchmarks.
#ifndef TARN_TESTING_PROGRAMS_PROGRAMS_H_
#define TARN_TESTING_PROGRAMS_PROGRAMS_H_

#include <cstddef>
#include <optional>
#include <string>

namespace tarn_testing {

struct Allocator {
  void *(*alloc)(size_t size);
  void *(*resize)(void *piece, size_t size);
  void (*free)(void *piece);
  size_t (*size_of)(void *piece);
};

// Each takes a JSON document in the form of Debian's iso_639-3.json, starts its library, works on
// the document and stops the library. The result is empty if memory ran out.
using Program = std::optional<std::string>(const Allocator &allocator, const std::string &document);
Program RunLua, RunSqlite, RunJansson;

}  // namespace tarn_testing

#endif  // TARN_TESTING_PROGRAMS_PROGRAMS_H_
