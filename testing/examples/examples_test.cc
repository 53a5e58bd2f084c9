// Runs each example, and holds word_count to an independent count.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cctype>
#include <fstream>
#include <map>
#include <random>
#include <sstream>

#include "testing/support/child.h"

namespace tarn_testing {
namespace {

using ::testing::HasSubstr;
using ::testing::StartsWith;

std::string OutputOf(const std::string &command) {
  const Outcome outcome = RunChild("examples/" + command);
  EXPECT_EQ(outcome.status, 0) << outcome.output;
  return outcome.output;
}

// Each line of the file is a name, a colon, and the start of the output, with | for a line's end.
// slab_queue takes 14 steps since 1000 is 1111101000 in binary: nine doublings and five additions.
TEST(Examples, EachPrintsWhatItShould) {
  std::ifstream expected("testing/examples/expected.txt");
  int count = 0;
  for (std::string name, start;
       std::getline(expected, name, ':') && std::getline(expected, start);) {
    if (name == "word_count" || name == "consumer/native" || name == "request_loop") continue;
    std::replace(start.begin(), start.end(), '|', '\n');
    EXPECT_EQ(OutputOf(name), start) << name;
    count++;
  }
  EXPECT_GE(count, 7);
  EXPECT_THAT(OutputOf("request_loop"),
              ::testing::ContainsRegex(
                  "^18000 bytes sent\n\nfactory.*server +caching +1 .*requests +shared"));
}

std::string WriteFile(const std::string &name, const std::string &contents) {
  std::string path = ::testing::TempDir() + "/" + name;
  std::ofstream(path, std::ios::binary) << contents;
  return path;
}

using Counts = std::map<std::string, size_t>;

Counts CountByProgram(const std::string &files) {
  std::istringstream output(OutputOf("word_count --top 1000000 " + files));
  std::string word;
  std::getline(output, word);
  Counts counts;
  size_t previous = SIZE_MAX;
  for (size_t count = 0; output >> count >> word; previous = count) {
    EXPECT_LE(count, previous);
    counts[word] += count;
  }
  return counts;
}

Counts CountByLibrary(std::string text) {
  for (char &c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if (byte < 128) c = std::isalnum(byte) != 0 ? static_cast<char>(std::tolower(byte)) : ' ';
  }
  Counts counts;
  std::istringstream words(text);
  for (std::string word; words >> word;) counts[word]++;
  return counts;
}

TEST(WordCount, AgreesWithAnIndependentCount) {
  std::mt19937 random(1);
  const std::string alphabet("abcXYZ09 \n\r\t-_\0\xc3\xa9", 17);
  std::string text = std::string(200000, 'w') + " ";
  for (int i = 0; i < 400000; i++) text += alphabet[random() % alphabet.size()];
  const std::string second = "no newline at the End";
  const Counts expected = CountByLibrary(text + "end " + second);
  ASSERT_GT(expected.size(), 5000U);
  EXPECT_EQ(CountByProgram(WriteFile("a", text + "end") + " - < " +
                           WriteFile("b", "\xef\xbb\xbf" + second)),
            expected);
}

TEST(WordCount, PrintsTheCommonestWordsAndThePools) {
  const std::string output = OutputOf("word_count --top 2 " + WriteFile("c", "b a, B c; a b"));
  EXPECT_THAT(output,
              StartsWith("6 words, 3 distinct\n         3 b\n         2 a\n\nnodes    3 of "));
  EXPECT_THAT(output, HasSubstr("\nstrings "));
  EXPECT_THAT(OutputOf("word_count " + WriteFile("empty", "")),
              StartsWith("0 words, 0 distinct\n"));
}

TEST(WordCount, ExplainsWhatItCannotRead) {
  const std::pair<std::string, std::string> cases[] = {
      {"no-such-file", "cannot read no-such-file: No such file"},
      {".", "cannot read .: Is a directory"},
      {WriteFile("wide", "\xff\xfeh"), "UTF-16"},
      {"--top many x", "usage"},
      {"", "usage"},
  };
  for (const auto &[arguments, message] : cases) {
    const Outcome outcome = RunChild("examples/word_count " + arguments);
    EXPECT_NE(outcome.status, 0);
    EXPECT_THAT(outcome.output, HasSubstr(message));
  }
}

}  // namespace
}  // namespace tarn_testing
