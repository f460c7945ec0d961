// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Files: a ring message on one side, a run of frames on the other. Handing a
 * message over takes a while, so each file identifier has a thread.
 */
#include <endian.h>
#include <semaphore.h>
#include <stdlib.h>

#include "gateway.h"

/* A frame starts with 16 bits: first, last, and a number that counts up. */
#define HEAD_LEN 2
#define PIECE_LEN (ERCNET_CAN_DATA_MAX - HEAD_LEN)
#define HEAD_FIRST 0x8000
#define HEAD_LAST 0x4000
#define HEAD_NUMBER 0x3fff

#define FILES_WAITING 8
#define RETRY_NS (200 * ERCNET_MS)

struct file {
	u32 size;
	u8 data[ERCNET_MESSAGE_MAX];
};

/* Files on their way from the bus to the ring. */
struct transfer {
	struct file *open;
	u32 frames; /* in the open one */
	u32 session; /* of the link, when it was opened */
	bool spoilt; /* the file that is coming has been counted as dropped */
	struct can_frame last;
	struct file *waiting[FILES_WAITING];
	unsigned int added;
	sem_t room, filled;
};

/* A file's record holds its size. */
static void file_passed(struct signal *signal, size_t size)
{
	__le32 value = htole32((u32)size);

	signal_passed(signal, &value, sizeof(value));
}

static void abandon(struct signal *signal, const char *why)
{
	free(signal->transfer->open);
	signal->transfer->open = NULL;
	signal->transfer->spoilt = true;
	signal_dropped(signal, why);
}

static void finish(struct signal *signal)
{
	struct transfer *transfer = signal->transfer;

	if (sem_trywait(&transfer->room)) {
		abandon(signal, "too many files wait for the destination");
		return;
	}
	transfer->waiting[transfer->added++ % FILES_WAITING] = transfer->open;
	transfer->open = NULL;
	sem_post(&transfer->filled);
}

static void begin(struct signal *signal)
{
	struct transfer *transfer = signal->transfer;

	if (transfer->open)
		abandon(signal, "the file's last frame is missing");
	transfer->open = malloc(sizeof(*transfer->open));
	if (!transfer->open) {
		abandon(signal, "out of memory");
		return;
	}
	transfer->open->size = 0;
	transfer->frames = 0;
	transfer->session = signal->gateway->link.session;
}

static void append(struct signal *signal, u32 head, const u8 *piece, u32 len)
{
	struct transfer *transfer = signal->transfer;
	struct file *file = transfer->open;

	/* After an outage the number could fit by chance, in another file. */
	if ((head & HEAD_NUMBER) != (transfer->frames++ & HEAD_NUMBER) ||
	    transfer->session != signal->gateway->link.session) {
		abandon(signal, "a frame of the file is missing");
	} else if (file->size + len > ERCNET_MESSAGE_MAX) {
		abandon(signal, "the file is longer than 1 MB");
	} else {
		memcpy(file->data + file->size, piece, len);
		file->size += len;
		if (head & HEAD_LAST)
			finish(signal);
	}
}

/*
 * After an error CAN may deliver a frame twice. A file of one frame cannot be
 * told from its own repeat, and is taken each time.
 */
static bool is_repeat(const struct signal *signal,
		      const struct can_frame *frame, u32 head)
{
	const struct transfer *transfer = signal->transfer;

	return !(head & HEAD_FIRST && head & HEAD_LAST) &&
	       transfer->session == signal->gateway->link.session &&
	       frame->len == transfer->last.len &&
	       !memcmp(frame->data, transfer->last.data, frame->len);
}

void files_take_frame(struct signal *signal, const struct can_frame *frame)
{
	struct transfer *transfer = signal->transfer;
	u32 head = ercnet_get16(frame->data);

	if (frame->len < HEAD_LEN || is_repeat(signal, frame, head))
		return;
	transfer->last = *frame;
	if (head & HEAD_FIRST)
		begin(signal);
	if (transfer->open)
		append(signal, head, frame->data + HEAD_LEN,
		       frame->len - HEAD_LEN);
	else if (!transfer->spoilt)
		abandon(signal, "the file's first frame is missing");
	if (head & HEAD_LAST)
		transfer->spoilt = false;
}

/* A refused file may never fit, and must not hold up those behind it. */
static void deliver(struct signal *signal, const struct file *file)
{
	const struct ercnet_can_message *m = signal->message;
	bool told = false;

	while (ercnet_send_message(signal->gateway->ring, m->stream->peer,
				   m->stream->ring_id + m->index, file->data,
				   file->size, ERCNET_FOREVER, NULL)) {
		if (errno == ECONNREFUSED) {
			signal_dropped(signal, ercnet_last_error());
			return;
		}
		if (!told)
			log_line("a file from 0x%03x waits: %s", m->id,
				 ercnet_last_error());
		told = true;
		os_sleep_until(os_now_ns() + RETRY_NS);
	}
	file_passed(signal, file->size);
}

static void *files_to_ring(void *context)
{
	struct signal *signal = context;
	struct transfer *transfer = signal->transfer;

	for (unsigned int taken = 0; !sem_wait(&transfer->filled); taken++) {
		struct file *file = transfer->waiting[taken % FILES_WAITING];

		deliver(signal, file);
		free(file);
		sem_post(&transfer->room);
	}
	return NULL;
}

/* Keeps to the planned rate. Returns false if the bus went away meanwhile. */
static bool send_frames(struct signal *signal, const u8 *data, size_t size)
{
	const struct ercnet_can_message *m = signal->message;
	struct link *link = &signal->gateway->link;
	u64 gap_ns = (u64)(1e9 / m->stream->rate), due_ns = os_now_ns();
	u32 session = ercnet_read_once(&link->session);
	size_t done = 0;

	for (u32 number = 0; !number || done < size; number++) {
		u32 len = (u32)ercnet_min(size - done, PIECE_LEN);
		u8 frame[ERCNET_CAN_DATA_MAX];
		int err;

		ercnet_put16(frame, (u16)((number ? 0 : HEAD_FIRST) |
					  (done + len < size ? 0 : HEAD_LAST) |
					  (number & HEAD_NUMBER)));
		memcpy(frame + HEAD_LEN, data + done, len);
		do {
			err = link_send(link, m->id, frame, HEAD_LEN + len);
			due_ns = ercnet_max(due_ns + gap_ns, os_now_ns());
			os_sleep_until(due_ns);
		} while (err == -EAGAIN);
		if (err || ercnet_read_once(&link->session) != session)
			return false;
		done += len;
	}
	return true;
}

/* A message stays in the driver's queue until all of it has been sent. */
static void *files_to_bus(void *context)
{
	struct signal *signal = context;
	const struct ercnet_can_message *m = signal->message;

	for (;;) {
		struct ercnet_message *file =
			ercnet_receive_message(signal->gateway->ring, 0,
					       m->stream->ring_id + m->index,
					       ERCNET_FOREVER, NULL);

		if (file && send_frames(signal, ercnet_message_data(file),
					ercnet_message_size(file))) {
			file_passed(signal, ercnet_message_size(file));
			ercnet_message_free(file);
		} else {
			ercnet_message_return(file);
			os_sleep_until(os_now_ns() + RETRY_NS);
		}
	}
	return NULL;
}

static int start_thread(struct signal *signal)
{
	struct transfer *transfer;
	pthread_t thread;

	if (signal->message->stream->out)
		return -pthread_create(&thread, NULL, files_to_bus, signal);
	transfer = calloc(1, sizeof(*transfer));
	if (!transfer)
		return -ENOMEM;
	sem_init(&transfer->room, 0, FILES_WAITING);
	sem_init(&transfer->filled, 0, 0);
	signal->transfer = transfer;
	return -pthread_create(&thread, NULL, files_to_ring, signal);
}

int files_start(struct gateway *gateway)
{
	int err = 0;

	ercnet_can_for_each(m, &gateway->can)
		if (!err && m->kind == ERCNET_CAN_FILE)
			err = start_thread(&gateway->signal[m->id]);
	return err;
}
