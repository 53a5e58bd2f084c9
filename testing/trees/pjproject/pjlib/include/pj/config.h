/* A stand-in for pjlib's settings. The rest of the tree is the adapter's own stand-ins. */
#define PJ_VERSION_NUM_MAJOR 2
#define PJ_VERSION_NUM_MINOR 17

#define PJ_POOL_ALIGNMENT 8
#define PJ_POOL_MAX_SEARCH_BLOCK_COUNT 0
#define PJ_POOL_RELEASE_WIPE_DATA 1
#define PJ_SAFE_POOL 1
