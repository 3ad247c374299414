#include "packed/delay.h"

#include "packed/edit.h"

void sn_packed_make_delayed_edit(struct packed *packed)
{
    ASSERT(packed->delayed_change != 0);
    struct edit *edit = &packed->delayed;
    struct place place = place_in(generation_for(packed, edit->at.hash), edit->at.hash);
    const size_t index = recall_position(&place, &edit->at).index;
    edit->at.stamp = NO_STAMP;
    if (packed->delayed_change < 0)
        remove_entry(&place, index);
    else if (insert_entry(&place, index, &edit->value) != 0)
        return;
    packed->delayed_change = 0;
}
