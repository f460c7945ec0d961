// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A card has one queue for each type of event, whichever program takes from it.
 * So a node's programs share the queues, in a file of /dev/shm, together with one
 * place among the driver's events. Whoever needs a queue first files what has come.
 *
 * Each user holds a read lock on the file. A program that gets the write lock is
 * the only one: it starts afresh as it comes, and removes the file as it goes.
 */
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "card.h"

/* Part of the file's name. Raise it with any change to struct rfm_shared. */
#define LAYOUT 1
#define ATTACH_TRIES 100

struct rfm_shared {
	pthread_mutex_t lock;
	bool ready;
	struct erc_inbox inbox;
	u32 retired; /* the driver's incarnation before that of the inbox */
	u64 may_repeat; /* the nodes with nothing new since the driver restarted */
	struct {
		u64 time_ns;
		u32 serial;
	} latest[ERCNET_MAX_NODES];
	struct rfm_queue queue[RFM_TYPES];
	struct {
		u32 payload;
		u8 from;
	} entry[RFM_SENT_TYPES][RFM_QUEUE_DEPTH];
};

static void mutex_init(pthread_mutex_t *mutex, int protocol)
{
	pthread_mutexattr_t attr;

	pthread_mutexattr_init(&attr);
	pthread_mutexattr_setpshared(&attr, PTHREAD_PROCESS_SHARED);
	pthread_mutexattr_setrobust(&attr, PTHREAD_MUTEX_ROBUST);
	pthread_mutexattr_setprotocol(&attr, protocol);
	pthread_mutex_init(mutex, &attr);
	pthread_mutexattr_destroy(&attr);
}

static void shared_init(struct rfm_shared *shared, struct ercnet *ring)
{
	mutex_init(&shared->lock, PTHREAD_PRIO_INHERIT);
	for (unsigned int type = 0; type < RFM_TYPES; type++)
		mutex_init(&shared->queue[type].claim, PTHREAD_PRIO_NONE);
	erc_inbox_start(&shared->inbox, &erc_view(ring)->map);
	shared->ready = true;
}

static bool lock_file(int fd, int command, short type)
{
	struct flock lock = { .l_type = type, .l_whence = SEEK_SET };

	while (fcntl(fd, command, &lock))
		if (errno != EINTR)
			return false;
	return true;
}

/* Whoever may use the node's memory may use the file, and nobody else. */
static int file_open(const struct rfm_queues *queues)
{
	const int flags = O_RDWR | O_CLOEXEC | O_NOFOLLOW;
	struct stat memory, file;
	int fd;

	if (fstat(erc_view(queues->ring)->fd, &memory))
		return -1;
	fd = erc_lift(open(queues->name, flags | O_CREAT | O_EXCL, 0600));
	if (fd >= 0) {
		if (fchown(fd, geteuid() ? (uid_t)-1 : memory.st_uid,
			   memory.st_gid))
			memory.st_mode &= ~0070;
		fchmod(fd, (memory.st_mode & 0666) | 0600);
		return fd;
	}
	fd = errno == EEXIST ? erc_lift(open(queues->name, flags)) : -1;
	if (fd < 0 || fstat(fd, &file))
		return -1;
	if (file.st_uid == geteuid() || file.st_uid == memory.st_uid ||
	    file.st_gid == memory.st_gid || memory.st_mode & 0002)
		return fd;
	close(fd);
	errno = EPERM;
	return -1;
}

/* With a descriptor of its own, since a mapping would keep the lock alive. */
static struct rfm_shared *file_map(const struct rfm_queues *queues)
{
	int fd = open(queues->name, O_RDWR | O_CLOEXEC | O_NOFOLLOW);
	void *base = mmap(NULL, sizeof(struct rfm_shared),
			  PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

	erc_close(&fd);
	return base == MAP_FAILED ? NULL : base;
}

/* Fails with ENOENT if the file went, or its maker died, at that moment. */
static int attach(struct rfm_queues *queues)
{
	int fd = file_open(queues);
	struct stat file;
	bool first;

	queues->lock_fd = fd;
	if (fd < 0)
		return -1;
	first = lock_file(fd, F_OFD_SETLK, F_WRLCK);
	if (!first && !lock_file(fd, F_OFD_SETLKW, F_RDLCK))
		return -1;
	if (first && (ftruncate(fd, 0) ||
		      fallocate(fd, 0, 0, sizeof(struct rfm_shared))))
		return -1;
	errno = ENOENT;
	if (fstat(fd, &file) || !file.st_nlink ||
	    file.st_size != sizeof(struct rfm_shared))
		return -1;

	queues->shared = file_map(queues);
	if (!queues->shared)
		return -1;
	if (first)
		shared_init(queues->shared, queues->ring);
	errno = ENOENT;
	return queues->shared->ready && lock_file(fd, F_OFD_SETLK, F_RDLCK) ?
		       0 :
		       -1;
}

int rfm_queues_open(struct rfm_queues *queues, struct ercnet *ring,
		    const char *key)
{
	u64 hash = 0;
	int code = ENOENT;

	while (*key)
		hash = (hash ^ (u8)*key++) * 0x100000001b3ULL;
	snprintf(queues->name, sizeof(queues->name),
		 "/dev/shm/ercnet-rfm2g-%d-%zu-%016llx", LAYOUT,
		 sizeof(struct rfm_shared), hash);
	queues->ring = ring;

	for (int tries = 0; tries < ATTACH_TRIES && code == ENOENT; tries++) {
		if (!attach(queues))
			return 0;
		code = errno;
		rfm_queues_close(queues);
	}
	errno = code;
	return erc_fail_errno("keep the queues of events in", queues->name);
}

/* Closing first leaves the lock with a parent or child that shares it. */
void rfm_queues_leave(struct rfm_queues *queues)
{
	struct stat file;
	int fd;

	if (queues->lock_fd < 0)
		return;
	erc_close(&queues->lock_fd);
	fd = open(queues->name, O_RDWR | O_CLOEXEC | O_NOFOLLOW);
	if (fd >= 0 && lock_file(fd, F_OFD_SETLK, F_WRLCK) &&
	    !fstat(fd, &file) && file.st_nlink)
		unlink(queues->name);
	erc_close(&fd);
}

void rfm_queues_close(struct rfm_queues *queues)
{
	rfm_queues_leave(queues);
	if (queues->shared)
		munmap(queues->shared, sizeof(*queues->shared));
	queues->shared = NULL;
}

/* A restarted driver gets again those that it had yet to acknowledge. */
static bool is_repeat(struct rfm_shared *shared,
		      const struct ercnet_event *event)
{
	unsigned int index = (event->from - 1U) % ERCNET_MAX_NODES;

	/* One from long before is of a sender that restarted too, on a new clock. */
	if (shared->may_repeat >> index & 1 &&
	    shared->latest[index].time_ns - event->time_ns < RFM_PATIENCE_NS &&
	    !ercnet_after(event->serial, shared->latest[index].serial))
		return true;
	shared->may_repeat &= ~(1ULL << index);
	shared->latest[index].time_ns = event->time_ns;
	shared->latest[index].serial = event->serial;
	return false;
}

static void file_event(struct rfm_shared *shared,
		       const struct ercnet_event *event, u8 own_id)
{
	const struct rfm_wire *wire = (const void *)event->data;
	u32 type = event->id - RFM_EVENT_ID, to = ercnet_get16(wire->to), at;
	struct rfm_queue *queue;

	if (event->kind != ERCNET_EVENT_PLAIN || type >= RFM_SENT_TYPES ||
	    event->len < sizeof(*wire) ||
	    (to != own_id && to != RFM2G_NODE_ALL) || is_repeat(shared, event))
		return;
	queue = &shared->queue[type];
	queue->count++;
	if (queue->head - queue->tail >= RFM_QUEUE_DEPTH) {
		queue->overflowed = true;
		return;
	}
	at = queue->head % RFM_QUEUE_DEPTH;
	shared->entry[type][at].payload = ercnet_get32(wire->payload);
	shared->entry[type][at].from = wire->from;
	queue->head++;
	queue->peak = (u32)ercnet_max(queue->peak, queue->head - queue->tail);
}

static void file_events(struct rfm_shared *shared, const struct erc_view *view,
			u64 now_ns)
{
	u32 incarnation = ercnet_read_once(&view->map.shared->incarnation);
	struct ercnet_event event;

	if (incarnation != shared->inbox.incarnation) {
		/* Another program may have found the new driver before us. */
		if (incarnation == shared->retired ||
		    !erc_view_alive(view, now_ns))
			return;
		shared->retired = shared->inbox.incarnation;
		shared->may_repeat = ERCNET_ALL_NODES;
	}
	while (erc_inbox_take(&shared->inbox, &view->map, &event))
		file_event(shared, &event, rfm_card_id(view->map.shared));
	if (!shared->inbox.missed)
		return;
	shared->inbox.missed = 0;
	for (unsigned int type = 0; type < RFM_SENT_TYPES; type++)
		shared->queue[type].overflowed = true;
}

struct rfm_queue *rfm_queues_lock(struct rfm_queues *queues)
{
	struct rfm_shared *shared = queues->shared;
	u64 now_ns = os_now_ns();
	struct erc_view *view = erc_view_at(queues->ring, now_ns, true);

	/* At worst, a holder that died has taken one event with it. */
	if (pthread_mutex_lock(&shared->lock) == EOWNERDEAD)
		pthread_mutex_consistent(&shared->lock);
	file_events(shared, view, now_ns);
	return shared->queue;
}

void rfm_queues_unlock(struct rfm_queues *queues)
{
	pthread_mutex_unlock(&queues->shared->lock);
}

bool rfm_queues_take(struct rfm_queues *queues, RFM2GEVENTINFO *info)
{
	struct rfm_shared *shared = queues->shared;
	unsigned int type = info->Event;
	struct rfm_queue *queue = &shared->queue[type];
	u32 at = queue->tail % RFM_QUEUE_DEPTH;

	if (type >= RFM_SENT_TYPES || !queue->enabled ||
	    queue->head == queue->tail)
		return false;
	info->ExtendedInfo = shared->entry[type][at].payload;
	info->NodeId = shared->entry[type][at].from;
	queue->tail++;
	return true;
}

bool rfm_queue_claim(struct rfm_queue *queue)
{
	int err = pthread_mutex_trylock(&queue->claim);

	if (err == EOWNERDEAD)
		err = pthread_mutex_consistent(&queue->claim);
	return !err;
}
