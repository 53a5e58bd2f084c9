// A fuzzer's main when it is built without --config=fuzz: it replays the files and folders it is
// given.
#include "fuzz/replay.h"

int main(int argc, char **argv) {
  size_t inputs = 0;
  for (int i = 1; i < argc; i++) inputs += fuzz::Replay(argv[i]);
  if (inputs == 0) {
    std::cerr << "Give me inputs to replay, or build me with --config=fuzz to fuzz.\n";
  }
  return inputs != 0 ? 0 : 2;
}
