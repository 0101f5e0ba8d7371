# The Margin of a forest, which a mesh extends.
#
# In shapes, `count` is the number of nodes and `rows` that of exits. With firm supply, running sums
# go on beyond rows + 1, as firm.pxd says.
#
# Needs:
#   integration/margin.pxd: Margin
#   vectors/scratch.pxd: Scratch

from gas.firm cimport Firm
from gas.forest cimport Sides, SidesGradient, TreeNode, Way
from gas.limits cimport Fork, Gain, Limit
from gas.reach cimport Reach
from integration.loads cimport Lines
from integration.points cimport Points
from vectors.lanes cimport mask, vec


cdef struct Drops:
    vec up, down


cdef struct Shares:
    vec source, target  # a sum over the loads on side S, and on side T less its firm supply


cdef class TreeMargin(Margin):
    cdef const TreeNode[::1] node_view  # [count]
    cdef const TreeNode* nodes  # [count]: the same memory
    cdef Py_ssize_t count
    cdef Scratch scratch
    cdef Sides* sides  # [count]: the capacities on either side of each arc
    cdef SidesGradient* gradient  # [count]: the derivatives by those, so far
    cdef Reach* reaches  # [greatest depth + 1]: a sweep has one subtree open at each depth
    cdef Drops* drops  # [count]: by arc, or bounds on them; -∞ on a way that no pair takes
    cdef vec* load  # [rows + 1]: running sums of the loads, at the last probe or anchor
    cdef vec* rate  # [rows + 1]: of their derivatives by r, at the last probe
    cdef vec* least  # [rows + 1]: of the far ends of the lines under the loads
    cdef vec* most  # [rows + 1]: and of those over them
    cdef vec* given  # [rows]: a vector of the loads that Python asks about
    cdef const Gain* gains  # [count], or NULL if no ratio is limited
    cdef Fork fork  # of the pairs last given to weigh_path
    cdef const Limit* limits  # [limit_count]
    cdef Py_ssize_t limit_count
    cdef Firm firm
    cdef vec* by_total  # [count], in linearise with firm supply: at a root, the derivative by D
    cdef vec* firm_slopes  # [count], with by_total: the derivatives of m by D

    cdef void sweep_through(self, vec way, double lead, Points* out) noexcept nogil
    cdef void add_drops(self, Py_ssize_t i, Drops more) noexcept nogil
    cdef void probe(self, const Lines* lines, vec radius, Points* out) noexcept nogil
    cdef inline void sum_cones(self, const Lines* lines, vec anchor, vec far) noexcept nogil
    cdef inline Shares share(self, Py_ssize_t i, bint up, const vec* sums) noexcept nogil
    cdef inline vec ahead(self, Py_ssize_t i, bint up, const vec* by_subtree) noexcept nogil
    cdef inline const Way* way(self, Py_ssize_t i, bint up) noexcept nogil
    cdef vec limit_margin(self, const Limit* limit, bint is_bound) noexcept nogil
    cdef inline mask on_bridge(self, const Points* pair, Py_ssize_t k) noexcept nogil
    cdef inline void weigh_path(self, const Points* pair) noexcept nogil
    cdef inline vec weight(self, Py_ssize_t i, bint up) noexcept nogil
    cdef void set_drops(self) noexcept nogil
    cdef void join_member(self, Py_ssize_t i, const Reach* reach, Reach* port,
                          Points* tightest) noexcept nogil
    cdef void sweep(self, const vec* demand, Points* out) noexcept nogil
    cdef vec sweep_for_margin(self, const vec* demand) noexcept nogil
    cdef inline double cover_weight(self, Py_ssize_t root) noexcept nogil
    cdef inline vec cover(self, Py_ssize_t root, const vec* demand) noexcept nogil
    cdef inline mask on_path(self, Py_ssize_t i, const Points* pair, mask* up,
                             mask* down) noexcept nogil
    cdef void differentiate(self, const Points* at, vec* slope, vec* curvature) noexcept nogil
    cdef inline void differentiate_way(self, Py_ssize_t i, bint up, mask taken,
                                       vec* terms) noexcept nogil
    cdef inline vec flow_rate(self, Py_ssize_t i, bint up) noexcept nogil
    cdef void add_gradient(self, const Points* at, vec weight) noexcept nogil
    cdef inline void add_way_gradient(self, Py_ssize_t i, bint up, vec weight) noexcept nogil
    cdef inline void add_flow_gradient(self, Py_ssize_t i, bint up, vec change) noexcept nogil
    cdef void write_gradient(self, double[:, ::1] out) noexcept nogil
    cdef mask clears(self, const Lines* lines, vec start, vec end) noexcept nogil
    cdef inline vec peak_flow(self, Py_ssize_t i, bint up) noexcept nogil
    cdef mask keeps_sign(self, const Lines* lines, const Points* anchor, vec far, mask feasible,
                         mask failed) noexcept nogil
    cdef mask check_far_end(self, const Points* anchor, mask feasible, mask failed) noexcept nogil
    cdef vec least_margin(self) noexcept nogil
    cdef vec most_margin(self, const Points* pair) noexcept nogil
    cdef inline vec most_drop(self, Py_ssize_t i, bint up) noexcept nogil
    cdef inline vec most_flow(self, Py_ssize_t i, bint up) noexcept nogil
    cdef inline vec least_drop(self, Py_ssize_t i, bint up) noexcept nogil
    cdef inline vec least_flow(self, Py_ssize_t i, bint up) noexcept nogil
