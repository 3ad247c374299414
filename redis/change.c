#include "change.h"

bool open_collection(struct change *change, struct context *context, struct string *name,
                     enum flavour flavour, enum key_mode mode)
{
    const struct opened opened = open_key(context, name, collection_types[flavour], mode);
    const uint64_t milliseconds = flavour == SET ? (uint64_t)redis.Milliseconds() : 0;
    *change = (struct change){
        context,      name,         flavour,      opened.key,
        opened.value, opened.value, milliseconds, .now = second_for(opened.value, milliseconds)};
    return !opened.is_other_type;
}

void finish_change(struct change *change, const char *event)
{
    struct type *type = collection_types[change->flavour];
    const bool is_emptied = count_members(change->collection) == 0;
    if (change->has_removed && !is_emptied)
        tidy_collection(&change->collection);
    if (change->as_opened && change->collection != change->as_opened)
        redis.ModuleTypeReplaceValue(change->key, type, change->collection, NULL);
    if (change->as_opened && is_emptied)
        redis.DeleteKey(change->key);
    else if (is_emptied)
        destroy_collection(change->collection);
    else if (!change->as_opened)
        redis.ModuleTypeSetValue(change->key, type, change->collection);
    change->as_opened = change->collection = is_emptied ? NULL : change->collection;
    if (change->has_changed)
        announce_change(change->context, change->name, event);
    if (change->has_changed && is_emptied)
        announce_deletion(change->context, change->name);
    change->has_changed = change->has_removed = false;
}

bool next_block(const struct change *change, struct block *block, struct string **arguments,
                size_t count, size_t step)
{
    block->first += block->n;
    block->n = count - block->first < MEMBERS_AT_ONCE ? count - block->first : MEMBERS_AT_ONCE;
    for (size_t i = 0; i < block->n; i++) {
        size_t size;
        const char *text = redis.StringPtrLen(arguments[(block->first + i) * step], &size);
        block->members[i] = read_member(text, size, block->rooms[i]);
    }
    if (block->n > 0)
        find_members(change->collection, block->members, block->n, block->found, block->values);
    return block->n > 0;
}

void look_again(const struct change *change, struct block *block, size_t i)
{
    if (i > 0)
        find_members(change->collection, &block->members[i], 1, &block->found[i],
                     &block->values[i]);
}

int store_member(struct change *change, const struct block *block, size_t i, uint64_t value)
{
    if (block->found[i] && block->values[i] == value)
        return 0;
    if (!change->collection && !(change->collection = create_collection(change->flavour)))
        return SNUG_ENOMEM;
    const struct member *member = &block->members[i];
    const int result = block->found[i]
                           ? replace_member(&change->collection, member, block->values[i], value)
                           : insert_member(&change->collection, member, value);
    change->has_changed |= result > 0 || (result == 0 && block->found[i]);
    return result < 0 || !block->found[i] ? result : !is_live(change, block, i);
}

int64_t remove_members(struct change *change, struct string **members, size_t count)
{
    struct block block;
    block.first = block.n = 0;
    int64_t live = 0;
    size_t applied = 0;
    int result = 0;
    while (result >= 0 && next_block(change, &block, members, count, 1)) {
        for (size_t i = 0; result >= 0 && i < block.n; i++) {
            result = block.found[i]
                         ? remove_member(&change->collection, &block.members[i], block.values[i])
                         : 0;
            live += result > 0 && is_live(change, &block, i);
            applied = result > 0 ? block.first + i + 1 : applied;
        }
    }
    change->has_removed |= applied > 0;
    change->has_changed |= applied > 0;
    if (applied > 0)
        redis.Replicate(change->context, change->flavour == SET ? "SNUG.SREM" : "SNUG.HDEL", "sv",
                        change->name, members, applied);
    return result < 0 ? result : live;
}

int run_removal(struct context *context, struct string **argv, int argc, enum flavour flavour)
{
    struct change change;
    if (!open_collection(&change, context, argv[1], flavour, TO_CHANGE))
        return reply_wrong_type(context);
    const int64_t removed = remove_members(&change, argv + 2, (size_t)argc - 2);
    finish_change(&change, flavour == SET ? "snug.srem" : "snug.hdel");
    return removed < 0 ? reply_library_error(context, (int)removed)
                       : redis.ReplyWithLongLong(context, removed);
}

int run_count(struct context *context, struct string **argv, enum flavour flavour)
{
    struct change change;
    if (!open_collection(&change, context, argv[1], flavour, TO_READ))
        return reply_wrong_type(context);
    const uint64_t expired = flavour == SET ? expiry_of(change.collection, change.now).expired : 0;
    return redis.ReplyWithLongLong(context,
                                   (long long)(count_members(change.collection) - expired));
}

int run_membership(struct context *context, struct string **argv, int argc, enum flavour flavour,
                   bool as_array)
{
    struct change change;
    if (!open_collection(&change, context, argv[1], flavour, TO_READ))
        return reply_wrong_type(context);
    if (as_array)
        redis.ReplyWithArray(context, argc - 2);
    struct block block;
    for (block.first = block.n = 0; next_block(&change, &block, argv + 2, (size_t)argc - 2, 1);)
        for (size_t i = 0; i < block.n; i++)
            redis.ReplyWithLongLong(context, is_live(&change, &block, i));
    return SERVER_OK;
}
