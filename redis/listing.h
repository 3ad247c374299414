/* The commands that list a set's members, or a hash's fields and counts. */
#ifndef SNUG_REDIS_LISTING_H
#define SNUG_REDIS_LISTING_H

#include "change.h"

int run_listing(struct context *context, struct string **argv, enum flavour flavour);
int run_scan(struct context *context, struct string **argv, int argc, enum flavour flavour);

#endif
