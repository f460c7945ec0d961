// SPDX-License-Identifier: GPL-2.0-only
/*
 * The memory of a blackboard. A page of its mapping is made when a program or the
 * core first touches it, and stays for as long as the mapping may be in use.
 */

#include <linux/mm.h>
#include <linux/vmalloc.h>

#include "compat.h"
#include "driver.h"

/* The core asks with its lock held, and tries again if there is no memory. */
#define CORE_GFP (GFP_NOWAIT | __GFP_NOWARN)

int ercnet_board_memory_init(struct ercnet_board_memory *board, size_t size)
{
	board->size = size;
	xa_init_flags(&board->pages, XA_FLAGS_LOCK_BH);
	INIT_LIST_HEAD(&board->own_pages);
	if (!size)
		return 0;
	board->shared = vmalloc_user(ERCNET_BLACKBOARD_SHARED_SIZE);
	return board->shared ? 0 : -ENOMEM;
}

/* A new core starts from zeros. The shared part goes first, which warns writers. */
void ercnet_board_memory_clear(struct ercnet_board_memory *board)
{
	unsigned long index;
	struct page *page;

	if (!board->size)
		return;
	memset(board->shared, 0, ERCNET_BLACKBOARD_SHARED_SIZE);
	xa_for_each(&board->pages, index, page) {
		clear_page(page_address(page));
		cond_resched();
	}
}

void ercnet_board_memory_exit(struct ercnet_board_memory *board)
{
	unsigned long index;
	struct page *page;

	xa_for_each(&board->pages, index, page) {
		put_page(page);
		cond_resched();
	}
	xa_destroy(&board->pages);
	vfree(board->shared);
}

static struct page *ercnet_board_get_page(struct ercnet_board_memory *board,
					  size_t offset, gfp_t gfp)
{
	unsigned long index = offset >> PAGE_SHIFT;
	struct page *page, *other;

	if (offset < ERCNET_BLACKBOARD_SHARED_SIZE)
		return vmalloc_to_page(board->shared + offset);
	page = xa_load(&board->pages, index);
	if (page)
		return page;

	page = alloc_page(gfp | __GFP_ZERO);
	if (!page)
		return NULL;
	other = xa_cmpxchg_bh(&board->pages, index, NULL, page, gfp);
	if (!other)
		return page;
	put_page(page);
	return xa_is_err(other) ? NULL : other;
}

void *ercnet_board_memory_page(struct ercnet_board_memory *board, u32 offset)
{
	struct page *page = ercnet_board_get_page(board, offset, CORE_GFP);

	return page ? page_address(page) + offset_in_page(offset) : NULL;
}

/* The CPU's pages may be larger than those that the core asks for. */
void *ercnet_board_memory_take(struct ercnet_board_memory *board)
{
	struct page *page;

	if (!board->own_left) {
		page = alloc_page(CORE_GFP);
		if (!page)
			return NULL;
		list_add(&page->lru, &board->own_pages);
		board->own_left = PAGE_SIZE;
	}
	board->own_left -= ERCNET_BLACKBOARD_PAGE;
	page = list_first_entry(&board->own_pages, struct page, lru);
	return page_address(page) + board->own_left;
}

/* Frees all that the core has taken, once it has stopped. */
void ercnet_board_memory_take_back(struct ercnet_board_memory *board)
{
	struct page *page, *next;

	list_for_each_entry_safe(page, next, &board->own_pages, lru) {
		list_del(&page->lru);
		__free_page(page);
		cond_resched();
	}
	board->own_left = 0;
}

static unsigned long ercnet_board_first_pgoff(void)
{
	return ERCNET_BLACKBOARD_DEVICE_OFFSET >> PAGE_SHIFT;
}

static vm_fault_t ercnet_board_fault(struct vm_fault *vmf)
{
	size_t offset = (vmf->pgoff - ercnet_board_first_pgoff()) << PAGE_SHIFT;

	vmf->page = ercnet_board_get_page(vmf->vma->vm_private_data, offset,
					  GFP_KERNEL);
	if (!vmf->page)
		return VM_FAULT_OOM;
	get_page(vmf->page);
	return 0;
}

static const struct vm_operations_struct ercnet_board_vm_ops = {
	.fault = ercnet_board_fault,
};

/* The mapping holds its file, which holds @board. */
int ercnet_board_memory_map(struct ercnet_board_memory *board,
			    struct vm_area_struct *vma)
{
	unsigned long first = vma->vm_pgoff - ercnet_board_first_pgoff();
	unsigned long pages = DIV_ROUND_UP(board->size, PAGE_SIZE);

	if (first >= pages || vma_pages(vma) > pages - first)
		return -EINVAL;
	/* Without VM_IO, mlockall() would make every page, even with MCL_ONFAULT. */
	vm_flags_set(vma, VM_IO | VM_DONTEXPAND | VM_DONTDUMP);
	vma->vm_ops = &ercnet_board_vm_ops;
	vma->vm_private_data = board;
	return 0;
}
