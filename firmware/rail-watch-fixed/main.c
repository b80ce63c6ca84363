/* rail-watch with its race mended. Only query.c differs. */
#include "../rail-watch/main.c"
