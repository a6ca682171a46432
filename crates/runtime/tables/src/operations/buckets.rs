//! Sorting rows by their numbers, by counting. Rows with one number keep their order.

use std::ops::Range;

/// Where the rows with each number lie, once they are sorted.
pub struct Buckets {
    /// With the end of the last one after them.
    starts: Vec<u32>,
}

impl Buckets {
    /// Each number is less than `count`.
    pub fn new(numbers: &[u32], count: usize) -> Self {
        let mut starts = vec![0; count + 1];
        for &number in numbers {
            starts[number as usize] += 1;
        }
        let mut total = 0;
        for start in &mut starts {
            total += std::mem::replace(start, total);
        }
        Self { starts }
    }

    #[inline]
    pub fn range(&self, number: usize) -> Range<usize> {
        self.starts[number] as usize..self.starts[number + 1] as usize
    }

    /// Sorts an item for each row, given the numbers that these buckets were made from.
    pub fn arrange<Item: Copy + Default>(
        &self,
        numbers: &[u32],
        items: impl Iterator<Item = Item>,
    ) -> Vec<Item> {
        let mut next = self.starts.clone();
        let mut arranged = vec![Item::default(); numbers.len()];
        for (&number, item) in numbers.iter().zip(items) {
            let place = &mut next[number as usize];
            arranged[*place as usize] = item;
            *place += 1;
        }
        arranged
    }
}
