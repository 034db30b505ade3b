//! Whether three offers with free parts could beat each other in a circle.

use itertools::Itertools;

use super::{Free, Rank};

/// After comparing this many offers, any pair that MED can decide between is taken to be in a circle.
const MAX_COMPARISONS: usize = 200_000;

/// The offers of one session that agree up to their MED's group.
struct Span {
    /// The position of one of them.
    example: usize,
    place: u32,
    /// `None` where any value is possible.
    first: Option<u64>,
    second: u64,
    group: Option<u32>,
    meds: [u32; 2],
    tails: [(u64, u64, u32); 2],
}

impl Span {
    #[expect(clippy::result_large_err, reason = "`coalesce` hands back both spans that way")]
    fn all(ranks: &[Rank]) -> Vec<Self> {
        let known = |rank: &Rank, part| !rank.free.has(part);
        let spans = ranks.iter().enumerate().map(|(example, rank)| Self {
            example,
            place: rank.place,
            first: known(rank, Free::FIRST).then_some(rank.first),
            second: rank.second,
            group: known(rank, Free::GROUP).then_some(rank.med.group),
            meds: [rank.med.value, rank.worst().med.value],
            tails: [rank.tail(), rank.worst().tail()],
        });
        let spans = spans.sorted_by_key(|span| (span.kind(), span.place)).coalesce(|a, b| {
            if (a.kind(), a.place) != (b.kind(), b.place) {
                return Err((a, b));
            }
            let meds = [a.meds[0].min(b.meds[0]), a.meds[1].max(b.meds[1])];
            Ok(Self { meds, tails: [a.tails[0].min(b.tails[0]), a.tails[1].max(b.tails[1])], ..a })
        });
        spans.collect()
    }

    fn kind(&self) -> (u64, Option<u64>, Option<u32>) {
        (self.second, self.first, self.group)
    }

    fn is_wild(&self) -> bool {
        self.first.is_none() || self.group.is_none()
    }

    /// Whether it may tie with another session's offer before MED, and beat that after MED.
    fn may_precede(&self, other: &Self) -> bool {
        self.first.zip(other.first).is_none_or(|(own, other)| own == other)
            && self.second == other.second
            && self.place != other.place
            && self.tails[0] < other.tails[1]
    }

    fn is_in_group_of(&self, other: &Self) -> Option<bool> {
        Some(self.group? == other.group?)
    }
}

/// The positions of three offers on different sessions: one that beats the second after MED, the second, which
/// beats the third after MED, and the third, which removes the first by its MED.
pub fn free_circle(ranks: &[Rank]) -> Option<[usize; 3]> {
    let spans = Span::all(ranks);
    if spans.iter().all(|span| span.is_in_group_of(&spans[0]) == Some(true)) {
        return None;
    }
    let groups = spans.chunk_by(|a, b| a.kind() == b.kind()).filter(|group| !group[0].is_wild());
    let within = groups.flat_map(|group| group.iter().cartesian_product(group));
    let across = spans.iter().filter(|span| span.is_wild()).cartesian_product(&spans);
    let pairs = within.chain(across.flat_map(|(a, b)| [(a, b), (b, a)])).filter(|(first, third)| {
        first.is_in_group_of(third) != Some(false)
            && third.meds[0] < first.meds[1]
            && first.may_precede(third)
    });
    pairs.zip(0..).find_map(|((first, third), tried): (_, usize)| {
        let is_between = |second: &&Span| {
            [first, third].into_iter().all(|end| end.is_in_group_of(second) != Some(true))
                && first.may_precede(second)
                && second.may_precede(third)
        };
        let second =
            if tried * spans.len() > MAX_COMPARISONS { first } else { spans.iter().find(is_between)? };
        Some([first, second, third].map(|span| span.example))
    })
}
