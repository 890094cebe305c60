//! A persistent map from small numbers. Two versions are compared in time that grows with what
//! changed between them.

use std::rc::Rc;

const FAN: u32 = 8;

/// Key 0 is in the node itself; the others are dealt round its children.
#[derive(Clone)]
struct Node<V> {
    value: Option<V>,
    children: [Trie<V>; FAN as usize],
}

#[derive(Clone)]
pub(super) struct Trie<V>(Option<Rc<Node<V>>>);

impl<V> Default for Trie<V> {
    fn default() -> Self {
        Self(None)
    }
}

/// Identity, not contents: equal tries that were built apart differ.
impl<V> PartialEq for Trie<V> {
    fn eq(&self, other: &Self) -> bool {
        self.0.as_ref().map(Rc::as_ptr) == other.0.as_ref().map(Rc::as_ptr)
    }
}

impl<V: Clone + PartialEq> Trie<V> {
    pub(super) fn get(&self, mut key: u32) -> Option<&V> {
        let mut node = self.0.as_deref()?;
        while let Some(rest) = key.checked_sub(1) {
            node = node.children[(rest % FAN) as usize].0.as_deref()?;
            key = rest / FAN;
        }
        node.value.as_ref()
    }

    pub(super) fn insert(&mut self, key: u32, value: V) {
        let empty = || Rc::new(Node { value: None, children: Default::default() });
        let node = Rc::make_mut(self.0.get_or_insert_with(empty));
        match key.checked_sub(1) {
            None => node.value = Some(value),
            Some(rest) => node.children[(rest % FAN) as usize].insert(rest / FAN, value),
        }
    }

    pub(super) fn remove(&mut self, key: u32) {
        let Some(node) = self.0.as_mut().map(Rc::make_mut) else { return };
        match key.checked_sub(1) {
            None => node.value = None,
            Some(rest) => node.children[(rest % FAN) as usize].remove(rest / FAN),
        }
        if node.value.is_none() && node.children.iter().all(|child| child.0.is_none()) {
            self.0 = None;
        }
    }

    /// In ascending order.
    pub(super) fn keys(&self) -> Vec<u32> {
        self.differences(&Self::default())
    }

    /// The keys at which the two differ, in ascending order.
    pub(super) fn differences(&self, other: &Self) -> Vec<u32> {
        let mut keys = Vec::new();
        self.compare(other, 0, 1, &mut keys);
        keys.sort_unstable();
        keys
    }

    /// Key `k` of these tries stands for `first + k * stride`.
    fn compare(&self, other: &Self, first: u64, stride: u64, keys: &mut Vec<u32>) {
        if self == other {
            return;
        }
        if self.get(0) != other.get(0) {
            keys.push(first as u32);
        }
        let empty = Self::default();
        for at in 0..FAN as usize {
            let [ours, theirs] =
                [self, other].map(|it| it.0.as_ref().map_or(&empty, |it| &it.children[at]));
            ours.compare(theirs, first + stride * (at as u64 + 1), stride * u64::from(FAN), keys);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn versions_differ_exactly_where_they_were_changed() {
        let mut old = Trie::default();
        (0..1000).for_each(|key| old.insert(key, key));
        let mut new = old.clone();
        for (key, value) in [(0, 1), (9, 9), (73, 0), (999, 0), (70_000, 5)] {
            new.insert(key, value);
        }
        assert_eq!(new.differences(&old), [0, 73, 999, 70_000]);
        assert_eq!((old.get(73), new.get(73), old.get(70_000)), (Some(&73), Some(&0), None));
        assert_eq!(old.keys(), Vec::from_iter(0..1000));
    }
}
