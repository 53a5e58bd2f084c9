#include "testing/callbacks/hooks.h"

namespace tarn_testing {

Hooks::Hooks() {
  policy_.context = this;
  policy_.block_alloc = [](void *hooks, size_t size, size_t align) -> void * {
    if (!Of(hooks).Called({"block_alloc", Callback::kMayFail})) return nullptr;
    return tarn_policy_alloc(Of(hooks).fault_.policy(), size, align);
  };
  policy_.block_alloc_zeroed = [](void *hooks, size_t size, size_t align) -> void * {
    if (!Of(hooks).Called({"block_alloc_zeroed", Callback::kMayFail})) return nullptr;
    return tarn_policy_alloc_zeroed(Of(hooks).fault_.policy(), size, align);
  };
  policy_.block_resize = [](void *hooks, void *block, size_t from, size_t to,
                            size_t align) -> void * {
    if (!Of(hooks).Called({"block_resize", Callback::kMayFail})) return nullptr;
    return tarn_policy_resize(Of(hooks).fault_.policy(), block, from, to, align);
  };
  policy_.block_free = [](void *hooks, void *block, size_t size, size_t align) {
    tarn_policy_free(Of(hooks).fault_.policy(), block, size, align);
    Of(hooks).Called({"block_free", Callback::kMustReturn});
  };
  policy_.on_error = [](void *hooks, const tarn_error *error) {
    Of(hooks).Heard(*error);
    Of(hooks).Called({"on_error", Callback::kMayJump});
  };
  policy_.on_open = [](void *hooks, tarn_record * /*pool*/) {
    Of(hooks).Called({"on_open", Callback::kMayThrow});
    Of(hooks).open_pools_++;
  };
  policy_.on_close = [](void *hooks, tarn_record * /*pool*/) {
    Of(hooks).open_pools_--;
    Of(hooks).Called({"on_close", Callback::kMustReturn});
  };
}

// A leak has been complained of. It must not end the program, with other cells still to be tried.
Hooks::~Hooks() {
  for (void *object : created_) std::free(object);
  tarn_fault_destroy(static_cast<tarn_fault *>(fault_.policy()->context));
}

bool Hooks::Init(void *hooks, void *const *parts) {
  if (!Of(hooks).Called({"init", Callback::kMayFail})) return false;
  Of(hooks).Expect(Of(hooks).initialised_.insert(parts[0]).second, "an object was built twice");
  return true;
}

void Hooks::Fini(void *hooks, void *const *parts) {
  Of(hooks).Expect(Of(hooks).initialised_.erase(parts[0]) == 1, "fini of what is not built");
  Of(hooks).Called({"fini", Callback::kMustReturn});
}

void *Hooks::Create(void *hooks) {
  if (!Of(hooks).Called({"create", Callback::kMayFail})) return nullptr;
  return *Of(hooks).created_.insert(std::malloc(sizeof(size_t))).first;
}

bool Hooks::Recycle(void *hooks, void *object) {
  const bool fit = Of(hooks).Called({"recycle", Callback::kMayFail});
  Of(hooks).Expect(Of(hooks).created_.count(object) == 1, "an object was destroyed during recycle");
  return fit;
}

void Hooks::Destroy(void *hooks, void *object) {
  const bool exists = Of(hooks).created_.erase(object) == 1;
  Of(hooks).Expect(exists, "an object was destroyed twice");
  if (exists) std::free(object);
  Of(hooks).Called({"destroy", Callback::kMustReturn});
}

uint64_t Hooks::Clock(void *hooks) {
  Of(hooks).Called({"clock", Callback::kMayThrow});
  return Of(hooks).now;
}

void Hooks::CleanUp(void *hooks) {
  Of(hooks).cleanups_due--;
  Of(hooks).Called({"a clean-up", Callback::kMustReturn, true});
}

bool Hooks::OnAlloc(void *hooks, size_t size) {
  if (!Of(hooks).Called({"on_alloc", Callback::kMayFail})) return false;
  Of(hooks).allowed_bytes_ += size;
  return true;
}

void Hooks::OnFree(void *hooks, size_t size) {
  Of(hooks).allowed_bytes_ -= size;
  Of(hooks).Called({"on_free", Callback::kMustReturn});
}

void Hooks::Lock(void *hooks) {
  Of(hooks).Called({"lock", Of(hooks).releasing ? Callback::kMustReturn : Callback::kMayThrow});
  Of(hooks).Expect(!Of(hooks).locked_, "the lock was taken by its holder, which would hang");
  Of(hooks).locked_ = true;
}

void Hooks::Unlock(void *hooks) {
  Of(hooks).Expect(Of(hooks).locked_, "the lock was released twice");
  Of(hooks).locked_ = false;
  Of(hooks).Called({"unlock", Callback::kMustReturn});
}

void Hooks::Write(void *hooks, const char * /*text*/, size_t /*length*/) {
  Of(hooks).Called({"a dump's writer", Callback::kMayThrow});
}

void Hooks::Expect(bool holds, const char *what) {
  if (!holds && complaint_.empty()) complaint_ = what;
}

void Hooks::ExpectAllPaired() {
  Expect(fault_.totals().blocks == 0, "a block leaked");
  Expect(fault_.totals().bad_frees == 0, "a block was freed wrongly");
  Expect(initialised_.empty() && created_.empty(), "an object was never finalised");
  Expect(open_pools_ == 0, "on_open and on_close are not paired");
  Expect(allowed_bytes_ == 0, "on_alloc and on_free are not paired");
  Expect(cleanups_due == 0, "a clean-up did not run just once");
  Expect(!locked_, "the lock is still held");
}

}  // namespace tarn_testing
