# The methods of Tally, which tally.pxd declares.

from libc.stdint cimport uint64_t
from libc.stdlib cimport calloc, free


cdef class Tally:
    def __dealloc__(self):
        free(self.slots)

    cdef void add(self, int32_t high, int32_t low, double mass) noexcept nogil:
        """Add to the pair's slot in self.slots. mass is positive."""
        if 2 * self.used >= self.size and not self.grow():
            return
        cdef uint64_t place = (<uint64_t>high * 0x9E3779B1U + <uint64_t>low) * 0x85EBCA6BU >> 16
        cdef TallySlot* slot = self.slots + (place & (self.size - 1))
        while slot.mass != 0 and (slot.high != high or slot.low != low):
            place += 1
            slot = self.slots + (place & (self.size - 1))
        self.used += slot.mass == 0
        slot[0] = TallySlot(high, low, slot.mass + mass)

    cdef bint grow(self) noexcept nogil:
        """Move self.slots to a larger table; False if there is no memory for it."""
        cdef TallySlot* old = self.slots
        cdef Py_ssize_t old_size = self.size, size = max(64, 4 * self.size), i
        cdef TallySlot* fresh = <TallySlot*>calloc(size, sizeof(TallySlot))
        if not fresh:
            self.out_of_memory = True
            return False
        self.slots, self.size, self.used = fresh, size, 0
        for i in range(old_size):
            if old[i].mass != 0:
                self.add(old[i].high, old[i].low, old[i].mass)
        free(old)
        return True

    cdef dict to_dict(self):
        """self.slots as {(high, low): mass}."""
        if self.out_of_memory:
            raise MemoryError
        return {(self.slots[i].high, self.slots[i].low): self.slots[i].mass
                for i in range(self.size) if self.slots[i].mass != 0}
