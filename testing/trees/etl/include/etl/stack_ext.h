// A container on any pool, as ETL's list_ext is.
#ifndef ETL_STACK_EXT_INCLUDED
#define ETL_STACK_EXT_INCLUDED

namespace etl {
class ipool;
}

#include "pool.h"

#if !defined(ETL_ALIGNMENT_INCLUDED) || !defined(ETL_ITERATOR_INCLUDED) ||   \
    !defined(ETL_MEMORY_INCLUDED) || !defined(ETL_PLACEMENT_NEW_INCLUDED) || \
    !defined(ETL_STATIC_ASSERT_INCLUDED) || !defined(ETL_UTILITY_INCLUDED)
#error "ipool.h must include these"
#endif

namespace etl {

class stack_ext {
 public:
  struct node {
    node *below;
  };

  explicit stack_ext(ipool &nodes) : nodes_(nodes) {}

  bool push() {
    node *added = nodes_.create<node>(node{top_});
    if (added != nullptr) top_ = added;
    return added != nullptr;
  }

  void pop() {
    const node *removed = top_;
    top_ = removed->below;
    nodes_.destroy(removed);
  }

 private:
  ipool &nodes_;
  node *top_ = nullptr;
};

}  // namespace etl

#endif  // ETL_STACK_EXT_INCLUDED
