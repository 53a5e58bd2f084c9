// Collects a dump.
#ifndef TARN_TESTING_SUPPORT_TEXT_H_
#define TARN_TESTING_SUPPORT_TEXT_H_

#include <string>

namespace tarn_testing {

// A tarn_write whose context is a std::string.
inline void AppendTo(void *text, const char *piece, size_t length) {
  static_cast<std::string *>(text)->append(piece, length);
}

// The number that a JSON dump has for `key`.
inline size_t NumberIn(const std::string &dump, const std::string &key) {
  return static_cast<size_t>(
      std::stoull(dump.substr(dump.find('"' + key + "\":") + key.size() + 3)));
}

}  // namespace tarn_testing

#endif  // TARN_TESTING_SUPPORT_TEXT_H_
