#include "tarn/arena/internal/hardened.h"

#include "tarn/arena/arena.h"
#include "tarn/arena/internal/resize.h"
#include "tarn/factory/internal/tags.h"

#if TARN_IMPL_SMALL_MACHINE
const tarn_impl_arena_hooks *tarn_impl_installed_arena_hooks;

// So that an arena that is not hardened need have no room for it.
static tarn_error *damage_of(tarn_impl_arena *arena) {
  static tarn_error damage;
  (void)arena;
  return &damage;
}
#else
static tarn_error *damage_of(tarn_impl_arena *arena) {
  return &arena->damage;
}
#endif

void tarn_impl_arena_hooks_install(void) {
#if TARN_IMPL_SMALL_MACHINE
  static const tarn_impl_arena_hooks hooks = {
      tarn_impl_hardened_take,  tarn_impl_hardened_reserve,    tarn_impl_hardened_resize,
      tarn_impl_hardened_end,   tarn_impl_hardened_close,      tarn_impl_hardened_report,
      tarn_impl_hardened_audit, tarn_impl_hardened_list_sites,
  };
  tarn_impl_installed_arena_hooks = &hooks;
#endif
}

tarn_status tarn_impl_hardened_report(tarn_impl_arena *arena) {
  if (damage_of(arena)->status == TARN_OK) return TARN_OK;
  tarn_error damage = *damage_of(arena);
  damage_of(arena)->status = TARN_OK;
  return tarn_impl_source_report_error(&arena->source, &damage);
}

static size_t bytes_before_piece(size_t align) {
  return tarn_impl_round_up(TARN_IMPL_BEFORE_TAGGED, tarn_impl_max(align, TARN_IMPL_TAG_ALIGN));
}

// The order for a piece with its tag and canaries; or as it is, if it is to have none.
static tarn_impl_block_order with_guards(const tarn_impl_arena *arena,
                                         tarn_impl_block_order order) {
  if (order.size - 1 >= TARN_IMPL_SIZE_LIMIT || order.align > TARN_IMPL_SIZE_LIMIT ||
      !tarn_impl_is_power_of_two(order.align)) {
    return order;
  }
  const size_t size = bytes_before_piece(order.align) + order.size + TARN_IMPL_CANARY;
  if (!tarn_impl_arena_is_unbounded(arena) && !tarn_impl_pieces_afford_guards(arena, size)) {
    return order;
  }
  order.size = size;
  order.align = tarn_impl_max(order.align, TARN_IMPL_TAG_ALIGN);
  return order;
}

static void erase_tag(tarn_impl_tag *tag, void *context) {
  (void)context;
  tarn_impl_fill(tag, sizeof *tag);
}

// Verifies, and makes all fill, what has ended between two addresses.
static void clear_ended(tarn_impl_arena *arena, const tarn_impl_block *block, char *from,
                        char *to) {
  const tarn_impl_scan scan = {TARN_IMPL_STRAYS_GO, erase_tag, NULL, damage_of(arena)};
  (void)tarn_impl_tags_scan(from, to < block->extent ? to : block->extent, block->extent, &scan);
}

// The block's top has risen from `top` to `end`, for a piece that starts at `start`.
static void take_space(tarn_impl_arena *arena, tarn_impl_block *block, char *top, char *start,
                       char *end) {
  if (start >= block->extent) {
    if (start != block->extent) {
      tarn_impl_fill(block->extent, tarn_impl_distance(block->extent, start));
    }
  } else {
    clear_ended(arena, block, top, end);
  }
  if (end > block->extent) block->extent = end;
}

static void note_marks(tarn_impl_arena *arena) {
  if (arena->floor != arena->blocks.used->start || arena->large_floor != 0) {
    arena->was_marked = true;
  }
}

// Guards are no reason to refuse a piece that the current block has room for.
static bool fits_without_guards(const tarn_impl_arena *arena, tarn_status status, size_t size,
                                size_t align) {
  return tarn_impl_is_refusal(status) &&
         size <= tarn_impl_arena_available((const tarn_arena *)arena, align);
}

// The piece has `order->size` bytes of room, of which `size` are in use.
static tarn_status take_with_room(tarn_impl_arena *arena, const tarn_impl_block_order *order,
                                  size_t size, tarn_impl_spot *spot) {
  if (!arena->source.record.impl_open) return TARN_IMPL_BAD(POOL);
  note_marks(arena);
  tarn_impl_block_order whole = with_guards(arena, *order);
  bool tagged = whole.size != order->size;
  tarn_status status = tarn_impl_pieces_place(arena, &whole, spot);
  if (tagged && size == order->size && fits_without_guards(arena, status, size, order->align)) {
    tagged = false;
    whole = *order;
    status = tarn_impl_pieces_place(arena, &whole, spot);
  }
  if (status != TARN_OK) return status;
  take_space(arena, spot->block, spot->old_top, spot->piece, spot->piece + whole.size);
  if (tagged) {
    tarn_impl_fill(spot->piece, bytes_before_piece(order->align));
    spot->piece += bytes_before_piece(order->align);
    tarn_impl_tag_write(spot->piece, size, order->size, order->site);
  } else if (size != 0 && spot->block->untagged == NULL) {
    spot->block->untagged = spot->piece;
  }
  return TARN_OK;
}

tarn_status tarn_impl_hardened_take(tarn_impl_arena *arena, tarn_impl_block_order *order,
                                    tarn_impl_spot *spot) {
  order->zeroed = false;
  const tarn_status status = take_with_room(arena, order, order->size, spot);
  (void)tarn_impl_hardened_report(arena);
  return status;
}

tarn_status tarn_impl_hardened_reserve(tarn_impl_arena *arena, size_t size, size_t align) {
  const tarn_impl_block_order order =
      with_guards(arena, (tarn_impl_block_order){.size = size, .align = align});
  const tarn_status status = tarn_impl_pieces_make_room(arena, order.size, order.align);
  const bool fits = fits_without_guards(arena, status, size, align);
  (void)tarn_impl_hardened_report(arena);
  return fits ? TARN_OK : status;
}

// A mark, a clean-up or a child may rely on a piece that a resize has copied.
static bool may_wipe_moved(tarn_impl_arena *arena) {
  note_marks(arena);
  return !arena->was_marked && arena->cleanups == NULL && arena->children == NULL;
}

static void set_tagged_size(tarn_impl_tag *tag, size_t size, size_t room) {
  char *piece = tarn_impl_tag_object(tag);
  if (size < tag->size) tarn_impl_fill(piece + size, tag->size - size);
  if (room > tag->room) tarn_impl_fill(piece + tag->room, room - tag->room + TARN_IMPL_CANARY);
  tag->size = size;
  tag->room = room;
  tarn_impl_tag_seal(tag);
}

static bool resize_tagged_in_place(tarn_impl_arena *arena, tarn_impl_block *block,
                                   tarn_impl_tag *tag, size_t size) {
  char *piece = tarn_impl_tag_object(tag);
  char *top = piece + tag->room + TARN_IMPL_CANARY;
  const bool is_last =
      tarn_impl_resize_may_move_end(arena, block, piece, tarn_impl_distance(piece, top));
  if (size <= tag->room) {
    set_tagged_size(tag, size, is_last && size < tag->size ? size : tag->room);
    if (is_last) tarn_impl_block_set_top(arena, block, piece + tag->room + TARN_IMPL_CANARY);
    return true;
  }
  if (!is_last || size - tag->room > tarn_impl_distance(top, block->end)) return false;
  char *end = piece + size + TARN_IMPL_CANARY;
  take_space(arena, block, top, top, end);
  tarn_impl_block_set_top(arena, block, end);
  set_tagged_size(tag, size, size);
  return true;
}

// One that grows in small steps gets room to double, so that appending is linear. Only a tag can
// record that room.
static void *move_tagged(tarn_impl_arena *arena, tarn_impl_tag *tag, size_t old_size, size_t size,
                         const void *site) {
  tarn_impl_block_order order = {
      .size = 2 * size, .align = tarn_impl_arena_align(size), .site = site};
  const bool creeps =
      size - old_size < old_size / 2 && with_guards(arena, order).size != order.size;
  if (!creeps) order.size = size;
  tarn_impl_spot spot;
  tarn_status status = take_with_room(arena, &order, size, &spot);
  order.size = size;
  if (status != TARN_OK && creeps) status = take_with_room(arena, &order, size, &spot);
  if (tarn_impl_source_report(&arena->source, status, NULL, size) != TARN_OK) return NULL;
  memcpy(spot.piece, tarn_impl_tag_object(tag), old_size);
  if (may_wipe_moved(arena)) tarn_impl_tag_end(tag, site);
  return spot.piece;
}

// It is resized as in any arena, and then what has changed hands is verified or filled.
static void *resize_untagged(tarn_impl_arena *arena, tarn_impl_block *block, char *piece,
                             size_t old_size, size_t new_size, const void *site) {
  char *top = tarn_impl_block_top(arena, block);
  char *resized = tarn_impl_resize_plainly(arena, piece, old_size, new_size, site);
  if (resized == piece && new_size < old_size) {
    tarn_impl_fill(piece + new_size, old_size - new_size);
  }
  // An empty piece is always replaced by a new one, though that may have the same address.
  if (resized == piece && old_size != 0 && tarn_impl_block_top(arena, block) > top) {
    take_space(arena, block, top, top, piece + new_size);
  }
  if (block->untagged == tarn_impl_block_top(arena, block)) block->untagged = NULL;
  if (resized != piece && resized != NULL && may_wipe_moved(arena)) tarn_impl_fill(piece, old_size);
  return resized;
}

// The end of the live pieces that have tags.
static char *end_of_tagged(const tarn_impl_arena *arena, const tarn_impl_block *block) {
  return block->untagged != NULL ? block->untagged : tarn_impl_block_top(arena, block);
}

void *tarn_impl_hardened_resize(tarn_impl_arena *arena, char *piece, size_t old_size,
                                size_t new_size, const void *site) {
  tarn_impl_block *block = tarn_impl_blocks_find(arena, piece, old_size);
  const bool may_have_tag = block != NULL && old_size != 0 && piece < end_of_tagged(arena, block) &&
                            tarn_impl_distance(block->start, piece) >= TARN_IMPL_BEFORE_TAGGED;
  tarn_impl_tag *tag = may_have_tag ? tarn_impl_tag_of(piece) : NULL;
  if (block == NULL || (tag != NULL && (!tarn_impl_tag_is_live(tag) || old_size > tag->room))) {
    tarn_impl_source_fail(&arena->source, TARN_NOT_OWNED, piece, old_size);
    return NULL;
  }
  void *resized = NULL;
  if (tag == NULL) {
    resized = resize_untagged(arena, block, piece, old_size, new_size, site);
  } else if (tarn_impl_tag_verify(tag, damage_of(arena))) {
    resized = resize_tagged_in_place(arena, block, tag, new_size)
                  ? piece
                  : move_tagged(arena, tag, old_size, new_size, site);
  }
  (void)tarn_impl_hardened_report(arena);
  return resized;
}

static void verify_ended(tarn_impl_arena *arena, const tarn_impl_block *block, char *from) {
  const tarn_impl_scan scan = {TARN_IMPL_STRAYS_GO, NULL, NULL, damage_of(arena)};
  (void)tarn_impl_tags_scan(from, block->extent, block->extent, &scan);
}

static void end_if_live(tarn_impl_tag *tag, void *site) {
  if (tarn_impl_tag_is_live(tag)) tarn_impl_tag_end(tag, *(const void **)site);
}

void tarn_impl_hardened_end(tarn_impl_arena *arena, tarn_impl_block *block, char *from,
                            const void *site) {
  char *top = tarn_impl_block_top(arena, block);
  const tarn_impl_scan scan = {TARN_IMPL_STRAYS_GO, end_if_live, (void *)&site, damage_of(arena)};
  char *untagged = tarn_impl_tags_scan(from, end_of_tagged(arena, block), block->extent, &scan);
  if (block->untagged != NULL && from <= block->untagged) block->untagged = NULL;
  if (untagged < top) tarn_impl_fill(untagged, tarn_impl_distance(untagged, top));
  verify_ended(arena, block, untagged > top ? untagged : top);
}

void tarn_impl_hardened_close(tarn_impl_arena *arena, tarn_impl_block *block) {
  clear_ended(arena, block, block->start, block->extent);
  block->extent = block->start;
}

static void scan_live(const tarn_impl_arena *arena, const tarn_impl_scan *scan) {
  const tarn_impl_block *lists[] = {arena->blocks.used, arena->large.used};
  for (size_t i = 0; i < 2; i++) {
    for (const tarn_impl_block *block = lists[i]; block != NULL; block = block->next) {
      (void)tarn_impl_tags_scan(block->start, end_of_tagged(arena, block), block->extent, scan);
    }
  }
}

tarn_status tarn_impl_hardened_audit(tarn_impl_arena *arena) {
  scan_live(arena, &(tarn_impl_scan){TARN_IMPL_STRAYS_STAY, NULL, NULL, damage_of(arena)});
  const tarn_impl_block *lists[] = {arena->blocks.used, arena->large.used, arena->blocks.spare,
                                    arena->large.spare, arena->quarantined};
  for (size_t i = 0; i < sizeof lists / sizeof lists[0]; i++) {
    for (const tarn_impl_block *block = lists[i]; block != NULL; block = block->next) {
      verify_ended(arena, block, i < 2 ? tarn_impl_block_top(arena, block) : block->start);
    }
  }
  return tarn_impl_hardened_report(arena);
}

static void list_if_live(tarn_impl_tag *tag, void *sites) {
  if (tarn_impl_tag_is_live(tag)) tarn_impl_sites_add(sites, tag->got_at, tag->size);
}

void tarn_impl_hardened_list_sites(const void *arena, tarn_impl_sites *sites) {
  scan_live(arena, &(tarn_impl_scan){TARN_IMPL_STRAYS_STAY, list_if_live, sites, NULL});
}
