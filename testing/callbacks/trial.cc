#include "testing/callbacks/trial.h"

#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csetjmp>
#include <cstring>
#include <utility>

#include "testing/callbacks/surroundings.h"

namespace tarn_testing {
namespace {

char in_progress[200];

struct Thrown {};

class Trial final : Hooks {
 public:
  Trial(const Setting &setting, size_t k) : setting_(setting), k_(k) { subject_->hooks = this; }

  Verdict Run() {
    policy_ = surroundings_.Open(setting_.hardened, setting_.on_factory);
    Live();
    surroundings_.Close();
    ExpectAllPaired();
    if (in_child_) {
      if (!complaint().empty()) (void)std::fprintf(stderr, "%s\n", complaint().c_str());
      _exit(complaint().empty() ? 0 : 1);
    }
    return {calls_, acted_, complaint().empty() ? "" : in_progress + complaint()};
  }

 private:
  using Verb = void (Trial::*)();
  static constexpr size_t kBatch = 5;

  [[nodiscard]] bool Has(Trait trait) const { return (setting_.kind->traits & trait) != 0; }

  // The workload.
  void Live() {
    Open();
    const size_t many = Has(kCostly) ? 6 : 24;
    for (size_t i = 0; i < many; i++) Step(&Trial::Get);
    for (const Verb verb :
         {&Trial::GetMany, &Trial::Reserve, &Trial::Resize, &Trial::GetLarge, &Trial::Resize,
          &Trial::Put, &Trial::Specialities, &Trial::Dump, &Trial::PutForeign, &Trial::PutMany}) {
      Step(verb);
    }
    for (size_t i = 2; i < many; i++) Step(&Trial::Put);
    for (const Verb verb : {&Trial::Get, &Trial::Trim, &Trial::GetMany, &Trial::GetMany,
                            &Trial::Reset, &Trial::Get, &Trial::Trim, &Trial::Specialities}) {
      Step(verb);
    }
    const size_t before = held_.size();
    Get();
    Expect(held_.size() > before, "the pool does not go on working");
    Close();
  }

  void Open() {
    const bool shares_subject = Has(kIsPolicy);
    if (!shares_subject) surroundings_.OpenNeighbour(policy_);
    Attempt(&Trial::Init);
    if (!open_) {
      subject_->Destroy();
      Init();
    }
    Expect(open_, "init does not work afterwards");
    if (shares_subject) surroundings_.OpenNeighbour(subject_->Policy());
    subject_->GuardFork();
  }

  void Close() {
    while (Has(kIsPolicy) && !held_.empty()) Put();
    unsure_.clear();
    if (Has(kIsPolicy)) surroundings_.CloseNeighbour();
    Attempt(&Trial::Destroy);
    if (!Has(kIsPolicy)) surroundings_.CloseNeighbour();
  }

  // Makes one call, in which the callbacks count.
  void Attempt(Verb verb) {
    try {
      armed_ = true;
      if (setjmp(jump_) == 0) (this->*verb)();  // NOLINT(cert-err52-cpp): on_error may jump.
    } catch (const Thrown &) {
      Expect(setting_.action == Action::kThrow, "nothing was to be thrown");
    }
    armed_ = disturbed_ = false;
    int state = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, &state);
    Expect(state == PTHREAD_CANCEL_ENABLE, "cancellation was left off");
  }

  // The same, and then compares the pool with the model.
  void Step(Verb verb) {
    const bool had_acted = acted_;
    Attempt(verb);
    if (!open_) {
      Expect(subject_->Live() == 0, "destroy was neither refused nor done");
      held_.clear();
      Init();
    } else if (!unsure_.empty()) {
      KeepThoseStillLive();
    }
    unsure_.clear();
    ending_ = false;
    if (had_acted == acted_) return;
    Expect(subject_->Check() == TARN_OK, "check failed");
    Expect(Has(kUncounted) || subject_->Live() == held_.size(),
           "the count of live objects is wrong");
    for (const Piece piece : held_) ExpectIntact(piece);
  }

  // A put or a reset through which an exception has passed may have been done or not.
  void KeepThoseStillLive() {
    for (const Piece piece : unsure_) {
      if (!Has(kUncounted) && !IsHeld(piece.address) && subject_->Owns(piece.address)) Hold(piece);
    }
  }

  bool IsHeld(const void *address) const {
    return std::any_of(held_.begin(), held_.end(),
                       [&](Piece piece) { return piece.address == address; });
  }

  void Hold(Piece piece) {
    Expect(!IsHeld(piece.address), "an object was handed out twice");
    std::memcpy(piece.address, &piece.address, sizeof piece.address);
    held_.push_back(piece);
  }

  // What a callback gets may end with the call that it is in, as may the call's own result if the
  // callback has ended all.
  void Receive(Piece piece) {
    if (ending_ || (acting_ && Has(kUncounted) && !Has(kIsPolicy))) {
      unsure_.push_back(piece);
    } else {
      Hold(piece);
    }
  }

  void ExpectIntact(Piece piece) {
    Expect(std::memcmp(piece.address, &piece.address, sizeof piece.address) == 0,
           "a live object was overwritten");
  }

  Piece TakeLast() {
    const Piece piece = held_.back();
    held_.pop_back();
    ExpectIntact(piece);
    return piece;
  }

  // Runs a call that returns whether it has worked. If not, it must have said why.
  template <class Call>
  bool Works(Call call) {
    const size_t errors = errors_;
    const bool worked = call();
    Expect(worked || errors_ != errors || Has(kIsPolicy), "a call failed without an error");
    Expect(worked || disturbed_, "a call failed for no reason");
    return worked;
  }

  // The same for a call with no result, which has worked unless it was refused.
  template <class Call>
  bool IsAccepted(Call call) {
    const size_t refusals = refusals_;
    call();
    return !acting_ || refusals_ == refusals;
  }

  // The verbs.

  void Init() {
    ending_ = true;
    open_ = Works([&] { return subject_->Init(policy_) == TARN_OK; });
    ending_ = false;
    if (open_) KeepThoseStillLive();
    unsure_.clear();
  }

  void GetOfSize(size_t size) {
    void *object = nullptr;
    if (Works([&] { return (object = subject_->Get(size)) != nullptr; })) Receive({object, size});
  }

  void Get() { GetOfSize(size_t{24} << (gets_++ % 4 * 2)); }

  void GetLarge() {
    if (Has(kAnySize)) GetOfSize(kLargePiece);
  }

  void Put() {
    if (held_.empty()) return;
    const Piece piece = TakeLast();
    if (!acting_) unsure_.push_back(piece);
    if (!Works([&] { return subject_->Put(piece) == TARN_OK; })) Receive(piece);
  }

  void PutForeign() {
    if (Has(kIsPolicy)) return;
    alignas(16) char foreign[64] = {};
    misusing_ = true;
    Expect(subject_->Put({foreign, 0}) != TARN_OK, "a foreign pointer was accepted");
  }

  void GetMany() {
    void *objects[kBatch];
    if (!Has(kBatches) || !Works([&] { return subject_->GetMany(objects, kBatch) == TARN_OK; })) {
      return;
    }
    for (void *object : objects) Receive({object, 1});
  }

  void PutMany() {
    if (!Has(kBatches) || held_.size() < kBatch) return;
    void *objects[kBatch];
    for (void *&object : objects) {
      object = TakeLast().address;
      if (!acting_) unsure_.push_back({object, 1});
    }
    if (Works([&] { return subject_->PutMany(objects, kBatch) == TARN_OK; })) return;
    for (void *object : objects) Receive({object, 1});
  }

  void Resize() {
    if (!Has(kAnySize) || held_.empty()) return;
    const Piece piece = TakeLast();
    const size_t size = piece.size + 40000;
    void *resized = nullptr;
    try {
      Works([&] { return (resized = subject_->Resize(piece, size)) != nullptr; });
    } catch (const Thrown &) {
      held_.push_back(piece);
      throw;
    }
    Expect(
        resized == nullptr || ending_ || std::memcmp(resized, &piece.address, sizeof resized) == 0,
        "a resize lost the contents");
    Receive(resized != nullptr ? Piece{resized, size} : piece);
  }

  void Reserve() {
    Works([&] { return subject_->Reserve(3) == TARN_OK; });
  }

  void Trim() { subject_->Trim(); }
  void Dump() { subject_->Dump(); }
  void Specialities() { subject_->Specialities(); }

  void Look() {
    subject_->Live();
    subject_->Iterate();
    if (!held_.empty()) subject_->Owns(held_.back().address);
    const tarn_status status = subject_->Check();
    Expect(status == TARN_OK || status == TARN_IN_USE, "check failed in a callback");
  }

  template <class Call>
  bool EndAll(Call call) {
    const bool was_ending = ending_;
    const size_t were_unsure = unsure_.size();
    unsure_.insert(unsure_.end(), held_.begin(), held_.end());
    held_.clear();
    ending_ = true;
    if (IsAccepted(call)) return true;
    ending_ = was_ending;
    held_.assign(unsure_.begin() + static_cast<ptrdiff_t>(were_unsure), unsure_.end());
    unsure_.resize(were_unsure);
    return false;
  }

  void Reset() {
    if (Has(kResets)) EndAll([&] { subject_->Reset(); });
  }

  void Destroy() {
    if (EndAll([&] { subject_->Destroy(); })) open_ = false;
  }

  // The actions.

  void CallEachVerb() {
    // As a finaliser does that puts what its object refers to.
    if (ending_ && !unsure_.empty() && !Has(kIsPolicy)) subject_->Put(unsure_.front());
    constexpr Verb kVerbs[] = {
        &Trial::Put,    &Trial::Get,     &Trial::Trim, &Trial::GetMany, &Trial::Look,
        &Trial::Resize, &Trial::Reserve, &Trial::Dump, &Trial::PutMany, &Trial::Specialities};
    for (size_t i = 0; i < std::size(kVerbs); i++) (this->*kVerbs[(k_ + i) % std::size(kVerbs)])();
    // No later call would put what a factory gives while it starts or ends.
    for (; ending_ && Has(kIsPolicy) && !unsure_.empty(); unsure_.pop_back()) {
      subject_->Put(unsure_.back());
    }
  }

  void Fork() {
    const pid_t child = fork();
    if (child == 0) {
      alarm(60);
      in_child_ = true;
      return;
    }
    int status = -1;
    Expect(waitpid(child, &status, 0) == child && status == 0, "the child failed");
  }

  [[nodiscard]] bool CanAct(Callback::Ending ending) const {
    switch (setting_.action) {
      case Action::kFail:
        return ending == Callback::kMayFail;
      case Action::kThrow:
        return ending != Callback::kMustReturn;
      case Action::kJump:
        return ending == Callback::kMayJump;
      default:
        return true;
    }
  }

  bool Called(const Callback &callback) override {
    if (!armed_ || acting_ || !CanAct(callback.ending)) return true;
    const Action action = setting_.action;
    const bool forks_again = action == Action::kFork && acted_ && !in_child_ && complaint().empty();
    if (++calls_ != k_ && !forks_again) return true;
    // A fork is slow under a checker, and a dump is written in many pieces from one place.
    const bool is_writer = std::strstr(callback.name, "writer") != nullptr;
    if (std::exchange(was_writer_, is_writer) && is_writer && forks_again && Watched()) return true;
    (void)std::snprintf(in_progress, sizeof in_progress, "at call %zu, of %s: ", calls_,
                        callback.name);
    acted_ = true;
    disturbed_ = action != Action::kFork;
    if (action == Action::kFail) return false;
    if (action == Action::kThrow) throw Thrown{};
    if (action == Action::kJump) std::longjmp(jump_, 1);  // NOLINT(cert-err52-cpp)
    acting_ = true;
    if (action == Action::kVerbs && callback.may_allocate) {
      Expect(subject_->Get(3000) != nullptr, "it could not allocate");
    }
    if (action == Action::kVerbs) CallEachVerb();
    if (action == Action::kReset) Reset();
    if (action == Action::kDestroy) Destroy();
    if (action == Action::kNeighbour) surroundings_.UseNeighbours();
    if (action == Action::kFork) Fork();
    acting_ = false;
    return true;
  }

  void Heard(const tarn_error &error) override {
    errors_++;
    refusals_ += error.status == TARN_IN_USE ? 1 : 0;
    const bool is_misuse = error.status == TARN_NOT_OWNED || error.status == TARN_DOUBLE_PUT;
    Expect(error.status != TARN_CORRUPT && (!is_misuse || misusing_ || ending_),
           tarn_status_name(error.status));
    misusing_ = false;
  }

  const Setting setting_;
  const size_t k_;
  const std::unique_ptr<Subject> subject_ = setting_.kind->make();
  Surroundings surroundings_{*this};
  const tarn_policy *policy_ = nullptr;
  std::vector<Piece> held_;
  std::vector<Piece> unsure_;  // They may be live or not when the call in progress is over.
  size_t calls_ = 0, gets_ = 0, errors_ = 0, refusals_ = 0;
  bool open_ = false;
  bool ending_ = false;     // In this call the pool starts or ends, or all of its objects do.
  bool misusing_ = false;   // The next error is the workload's own doing.
  bool disturbed_ = false;  // The call in progress may fail.
  bool armed_ = false, acting_ = false, acted_ = false, in_child_ = false;
  bool was_writer_ = false;
  std::jmp_buf jump_{};
};

}  // namespace

Verdict RunTrial(const Setting &setting, size_t k) {
  (void)std::snprintf(in_progress, sizeof in_progress, "before any action: ");
  return Trial(setting, k).Run();
}

void PrintTrialInProgress() {
  (void)!write(STDERR_FILENO, in_progress, std::strlen(in_progress));
}

}  // namespace tarn_testing
