#include "bench/trace/script.h"

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <map>
#include <set>
#include <utility>

namespace bench {
namespace {

constexpr size_t kClassStep = 16;
constexpr size_t kLargestClass = 1024;

// 0 for a free, and for an allocation that is too large.
size_t ClassOf(const trace_event &event) {
  if (event.size > kLargestClass) return 0;
  return std::max<size_t>((event.size + kClassStep - 1) / kClassStep, 1);
}

std::vector<trace_event> ReadEvents(const std::filesystem::path &path) {
  std::vector<trace_event> events(std::filesystem::file_size(path) / sizeof(trace_event));
  std::ifstream(path, std::ios::binary)
      .read(reinterpret_cast<char *>(events.data()),
            static_cast<std::streamsize>(events.size() * sizeof(trace_event)));
  while (!events.empty() && events.back().address == 0) events.pop_back();
  return events;
}

}  // namespace

std::vector<trace_event> ReadBusiestProcess(const std::string &folder) {
  std::vector<trace_event> busiest;
  for (const auto &file : std::filesystem::directory_iterator(folder)) {
    std::vector<trace_event> events = ReadEvents(file.path());
    if (events.size() > busiest.size()) busiest = std::move(events);
  }
  return busiest;
}

Script Distil(const std::vector<trace_event> &events) {
  std::array<size_t, kLargestClass / kClassStep + 1> counts{};
  size_t allocations = 0;
  for (const trace_event &event : events) {
    counts[ClassOf(event)]++;
    allocations += event.size < TRACE_RESIZED ? 1 : 0;
  }
  const auto commonest =
      static_cast<size_t>(std::max_element(counts.begin() + 1, counts.end()) - counts.begin());
  Script script;
  if (counts[commonest] == 0) return script;
  script.size = commonest * kClassStep;
  script.share = static_cast<double>(counts[commonest]) / static_cast<double>(allocations);

  std::map<uint64_t, uint32_t> live;
  std::vector<uint32_t> vacant;
  std::set<uint32_t> threads;
  for (const trace_event &event : events) {
    // Any event at a live address ends the object there, even if its free went unrecorded.
    if (const auto ended = live.extract(event.address)) {
      script.steps.push_back(2 * ended.mapped() + 1);
      vacant.push_back(ended.mapped());
      threads.insert(event.thread);
    }
    if (ClassOf(event) != commonest) continue;
    if (vacant.empty()) vacant.push_back(static_cast<uint32_t>(script.most_live++));
    live[event.address] = vacant.back();
    script.steps.push_back(2 * vacant.back());
    vacant.pop_back();
    threads.insert(event.thread);
  }
  for (const auto &[address, number] : live) script.steps.push_back(2 * number + 1);
  script.threads = threads.size();
  return script;
}

WholeScript Transcribe(const std::vector<trace_event> &events) {
  using Step = WholeScript::Step;
  WholeScript script;
  std::map<uint64_t, Step> live;  // Each as the step that would free it.
  std::vector<uint32_t> vacant;
  Step resized{};
  for (const trace_event &event : events) {
    // Any event at a live address ends the piece there, even if its free went unrecorded.
    if (const auto ended = live.extract(event.address); ended && event.size == TRACE_RESIZED) {
      resized = ended.mapped();
    } else if (ended) {
      script.steps.push_back(ended.mapped());
      vacant.push_back(ended.mapped().piece);
    }
    if (event.size >= TRACE_RESIZED) continue;
    Step step = std::exchange(resized, Step{});
    if (step.old_size == 0) {
      if (vacant.empty()) vacant.push_back(static_cast<uint32_t>(script.most_live++));
      step.piece = vacant.back();
      vacant.pop_back();
    }
    step.new_size = std::max<uint32_t>(event.size, 1);
    script.steps.push_back(step);
    live[event.address] = {step.piece, step.new_size, 0};
  }
  if (resized.old_size != 0) script.steps.push_back(resized);
  for (const auto &[address, step] : live) script.steps.push_back(step);
  return script;
}

}  // namespace bench
