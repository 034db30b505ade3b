//! Directed graphs on dense vertex numbers.
//!
//! Encodings number their variables in the order of these components, and stored proofs depend on
//! that order, so it is fixed here and not left to a dependency.

/// A directed graph in compressed rows.
#[derive(Clone, Debug)]
pub struct Digraph {
    starts: Vec<usize>,
    targets: Vec<u32>,
}

/// Strongly connected components, numbered so that no arc leads to a lower number.
#[derive(Clone, Debug)]
pub struct Components {
    pub of: Vec<u32>,
    pub sizes: Vec<u32>,
}

impl Components {
    pub fn together(&self, a: u32, b: u32) -> bool {
        self.of[a as usize] == self.of[b as usize]
    }

    /// Whether the vertex lies on a cycle through another vertex.
    pub fn on_cycle(&self, vertex: u32) -> bool {
        self.sizes[self.of[vertex as usize] as usize] > 1
    }
}

impl Default for Digraph {
    fn default() -> Self {
        Self { starts: vec![0], targets: Vec::new() }
    }
}

impl Digraph {
    pub fn new(vertices: usize, arcs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0; vertices + 1];
        arcs.clone().for_each(|(from, _)| starts[from as usize + 1] += 1);
        (0..vertices).for_each(|vertex| starts[vertex + 1] += starts[vertex]);
        let mut next = starts.clone();
        let mut targets = vec![0; starts[vertices]];
        for (from, to) in arcs {
            targets[next[from as usize]] = to;
            next[from as usize] += 1;
        }
        Self { starts, targets }
    }

    /// Adds the next vertex, with its arcs.
    pub fn push_vertex(&mut self, targets: impl IntoIterator<Item = u32>) {
        self.targets.extend(targets);
        self.starts.push(self.targets.len());
    }

    pub fn vertex_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn arc_count(&self) -> usize {
        self.targets.len()
    }

    /// A vertex that has not been added yet has none.
    pub fn successors(&self, vertex: u32) -> &[u32] {
        match self.starts.get(vertex as usize..vertex as usize + 2) {
            Some(&[start, end]) => &self.targets[start..end],
            _ => &[],
        }
    }

    /// The roots, and every vertex that a path from one of them reaches.
    pub fn reachable(&self, roots: impl IntoIterator<Item = u32>) -> Vec<bool> {
        let mut seen = vec![false; self.vertex_count()];
        let mut stack: Vec<u32> = roots.into_iter().collect();
        while let Some(vertex) = stack.pop() {
            if !std::mem::replace(&mut seen[vertex as usize], true) {
                stack.extend(self.successors(vertex));
            }
        }
        seen
    }

    /// A shortest path with at least one arc to a vertex that `wanted` accepts, through vertices that
    /// `allowed` accepts. It leaves out `from`.
    pub fn path(
        &self,
        from: u32,
        allowed: impl Fn(u32) -> bool,
        wanted: impl Fn(u32) -> bool,
    ) -> Option<Vec<u32>> {
        let mut parents = rustc_hash::FxHashMap::default();
        let mut queue = std::collections::VecDeque::from([from]);
        while let Some(vertex) = queue.pop_front() {
            for &next in self.successors(vertex).iter().filter(|&&next| allowed(next)) {
                if wanted(next) {
                    let back = std::iter::successors(Some(vertex), |at| parents.get(at).copied());
                    let mut path: Vec<u32> =
                        [next].into_iter().chain(back.take_while(|&at| at != from)).collect();
                    path.reverse();
                    return Some(path);
                } else if next != from && !parents.contains_key(&next) {
                    parents.insert(next, vertex);
                    queue.push_back(next);
                }
            }
        }
        None
    }

    /// Tarjan's algorithm, without recursion, over vertices `0..vertices`.
    pub fn components(&self, vertices: usize) -> Components {
        const NONE: u32 = u32::MAX;
        let (mut number, mut low, mut of) = (vec![NONE; vertices], vec![0; vertices], vec![NONE; vertices]);
        let (mut open, mut calls, mut sizes, mut counter) = (Vec::new(), Vec::new(), Vec::new(), 0);
        for root in (0..vertices).rev() {
            if number[root] == NONE {
                calls.push((root, 0));
            }
            while let Some((vertex, position)) = calls.pop() {
                if position == 0 {
                    (number[vertex], low[vertex]) = (counter, counter);
                    counter += 1;
                    open.push(vertex);
                }
                if let Some(&next) = self.successors(vertex as u32).get(position) {
                    calls.push((vertex, position + 1));
                    if number[next as usize] == NONE {
                        calls.push((next as usize, 0));
                    } else if of[next as usize] == NONE {
                        low[vertex] = low[vertex].min(number[next as usize]);
                    }
                } else if low[vertex] == number[vertex] {
                    let first = open.iter().rposition(|&member| member == vertex).unwrap_or(0);
                    sizes.push((open.len() - first) as u32);
                    open.drain(first..).for_each(|member| of[member] = sizes.len() as u32 - 1);
                } else if let Some(&(parent, _)) = calls.last() {
                    low[parent] = low[parent].min(low[vertex]);
                }
            }
        }
        sizes.reverse();
        of.iter_mut().for_each(|component| *component = sizes.len() as u32 - 1 - *component);
        Components { of, sizes }
    }
}
