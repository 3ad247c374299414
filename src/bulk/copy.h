/* Copying an engine into an empty one that its entries fit. */
#ifndef SNUG_BULK_COPY_H
#define SNUG_BULK_COPY_H

#include "engine/engine.h"

/* To drain `from` is to remove each entry once it is copied, so that memory does not double. It is
 * then good only to be destroyed. */
int sn_engine_copy(struct engine *into, struct engine *from, bool draining);

#endif
