#include "lock.h"

/* Held to read by each change that is made without the GIL, and to write by a fork. */
static struct fair_lock changing = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_RWLOCK_INITIALIZER};

/* Each import of the package registers the calls around a fork again. */
static _Thread_local unsigned forking_depth;

/* The GIL guards this list. */
static struct table *first_table;

static void reset(struct fair_lock *lock)
{
    pthread_mutex_init(&lock->gate, NULL);
    pthread_rwlock_init(&lock->shared, NULL);
}

static void take(struct fair_lock *lock, int (*acquire)(pthread_rwlock_t *))
{
    pthread_mutex_lock(&lock->gate);
    acquire(&lock->shared);
    pthread_mutex_unlock(&lock->gate);
}

static void take_with_gil(struct fair_lock *lock, int (*attempt)(pthread_rwlock_t *),
                          int (*acquire)(pthread_rwlock_t *))
{
    if (pthread_mutex_trylock(&lock->gate) == 0) {
        const bool taken = attempt(&lock->shared) == 0;
        pthread_mutex_unlock(&lock->gate);
        if (taken)
            return;
    }
    PyThreadState *thread = PyEval_SaveThread();
    take(lock, acquire);
    PyEval_RestoreThread(thread);
}

void open_lock(struct table *table)
{
    reset(&table->lock);
    table->next = first_table;
    if (first_table)
        first_table->previous = table;
    first_table = table;
}

void close_lock(struct table *table)
{
    *(table->previous ? &table->previous->next : &first_table) = table->next;
    if (table->next)
        table->next->previous = table->previous;
    pthread_mutex_destroy(&table->lock.gate);
    pthread_rwlock_destroy(&table->lock.shared);
}

void lock_to_read(struct table *table)
{
    take_with_gil(&table->lock, pthread_rwlock_tryrdlock, pthread_rwlock_rdlock);
}

void lock_to_write(struct table *table)
{
    take_with_gil(&table->lock, pthread_rwlock_trywrlock, pthread_rwlock_wrlock);
}

void wait_to_read(struct table *table)
{
    take(&table->lock, pthread_rwlock_rdlock);
}

void wait_to_write(struct table *table)
{
    take(&table->lock, pthread_rwlock_wrlock);
    take(&changing, pthread_rwlock_rdlock);
    table->holds_off_forks = true;
}

/* No call both adds and removes, so the keys have changed exactly if their count has. */
void unlock_after_writing(struct table *table)
{
    const uint64_t count = sn_any_count(table->handle);
    table->changes += count != table->count;
    table->count = count;
    const bool held_off_forks = table->holds_off_forks;
    table->holds_off_forks = false;
    unlock(table);
    if (held_off_forks)
        pthread_rwlock_unlock(&changing.shared);
}

PyObject *before_fork(PyObject *module, PyObject *unused)
{
    (void)module, (void)unused;
    if (forking_depth++ == 0)
        take_with_gil(&changing, pthread_rwlock_trywrlock, pthread_rwlock_wrlock);
    return Py_NewRef(Py_None);
}

PyObject *after_fork_in_parent(PyObject *module, PyObject *unused)
{
    (void)module, (void)unused;
    if (forking_depth > 0 && --forking_depth == 0)
        pthread_rwlock_unlock(&changing.shared);
    return Py_NewRef(Py_None);
}

/* Threads that the child does not have may hold locks, but none was in the midst of a change. */
PyObject *after_fork_in_child(PyObject *module, PyObject *unused)
{
    (void)module, (void)unused;
    forking_depth = 0;
    reset(&changing);
    for (struct table *table = first_table; table; table = table->next)
        reset(&table->lock);
    return Py_NewRef(Py_None);
}
