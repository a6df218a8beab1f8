//! A simple temporal network (Dechter, Meiri and Pearl, 1991). Least and greatest distances between points
//! in time go in, and the earliest times come out, or a cycle that no times can meet.

use super::number::Time;
use crate::ids::Id;
use crate::lists::Lists;

/// A point that lies at least `ticks` after another one, which may be negative.
#[derive(Clone, Copy)]
struct Lag {
    from: u32,
    to: u32,
    ticks: i128,
}

/// The points are numbered from 0, and none lies before the [origin](Self::origin).
///
/// ```
/// use htnflex_base::time::{Time, network::Network};
///
/// let mut network = Network::new(2);
/// network.at_least(network.origin(), 1, Time::from(9));
/// network.at_most(0, 1, Time::from(4));
/// assert_eq!(network.earliest(&[]), Ok([5, 9, 0].map(Time::from).to_vec()));
/// network.at_most(network.origin(), 0, Time::from(3));
/// assert!(network.earliest(&[]).is_err());
/// ```
#[derive(Clone)]
pub struct Network {
    count: u32,
    lags: Vec<Lag>,
}

fn ticks(time: Time) -> i128 {
    time.ticks().try_into().unwrap_or(i128::MAX)
}

impl Network {
    pub fn new(count: usize) -> Self {
        Self {
            count: count as u32,
            lags: Vec::new(),
        }
    }

    /// The point for the time 0.
    pub fn origin(&self) -> u32 {
        self.count
    }

    /// Puts `later` at least `distance` after `earlier`. Solving is fastest if such calls go forward in time.
    pub fn at_least(&mut self, earlier: u32, later: u32, distance: Time) {
        let (from, to, ticks) = (earlier, later, ticks(distance));
        self.lags.push(Lag { from, to, ticks });
    }

    /// Puts `later` at most `distance` after `earlier`.
    pub fn at_most(&mut self, earlier: u32, later: u32, distance: Time) {
        let (from, to, ticks) = (later, earlier, -ticks(distance));
        self.lags.push(Lag { from, to, ticks });
    }

    /// The earliest time of each point, by the algorithm of Bellman and Ford. The first points start no
    /// earlier than their `floors`.
    ///
    /// # Errors
    /// If there are no such times. The error lists the points of a cycle.
    pub fn earliest(&self, floors: &[Time]) -> Result<Vec<Time>, Vec<u32>> {
        let mut times: Vec<i128> = floors.iter().copied().map(ticks).collect();
        times.resize(self.count.index() + 1, 0);
        // Each point has the time that its cause gives it, so a cycle of causes would raise times for ever.
        let mut causes = vec![Some(self.origin()); self.count.index()];
        causes.push(None);
        loop {
            let mut is_settled = true;
            for lag in &self.lags {
                let least = times[lag.from.index()].saturating_add(lag.ticks);
                if least > times[lag.to.index()] {
                    (times[lag.to.index()], causes[lag.to.index()]) = (least, Some(lag.from));
                    is_settled = false;
                }
            }
            if let Some(cycle) = cycle(&causes) {
                return Err(cycle);
            } else if is_settled {
                let time = |ticks: i128| Time::from_ticks(ticks.unsigned_abs());
                return Ok(times.into_iter().map(time).collect());
            }
        }
    }

    /// Numbers the *rigid groups*, given any `times` that meet the network. Points of one group keep their
    /// distances in every solution. Moving each group later by a tiny multiple of its number gives a solution
    /// in which points of different groups no longer coincide.
    pub fn rigid_groups(&self, times: &[Time]) -> Vec<u32> {
        let is_tight =
            |lag: &&Lag| ticks(times[lag.to.index()]) - ticks(times[lag.from.index()]) == lag.ticks;
        let at_origin = (0..self.count).filter(|point| times[point.index()] == Time::ZERO);
        let tight = (self.lags.iter().filter(is_tight))
            .map(|lag| (lag.from, lag.to))
            .chain(at_origin.map(|point| (self.origin(), point)));
        strong_components(times.len(), &tight)
    }
}

/// The points of a cycle, where each point leads to its cause.
fn cycle(causes: &[Option<u32>]) -> Option<Vec<u32>> {
    let cause = |point: &u32| causes[point.index()];
    let mut first_reached_from = vec![None; causes.len()];
    (0..causes.len() as u32).find_map(|start| {
        let mut walk = std::iter::successors(Some(start), cause);
        let known = walk.find(|point| {
            let mark = &mut first_reached_from[point.index()];
            mark.is_some() || mark.replace(start).is_some()
        })?;
        (first_reached_from[known.index()] == Some(start)).then(|| {
            let others = std::iter::successors(cause(&known), cause);
            others
                .take_while(|&point| point != known)
                .chain([known])
                .collect()
        })
    })
}

/// Each point's strongly connected component, by Kosaraju's algorithm. No edge leads to a lower number.
fn strong_components(count: usize, edges: &(impl Iterator<Item = (u32, u32)> + Clone)) -> Vec<u32> {
    let forward: Lists<u32> = Lists::grouped(count, edges.clone());
    let backward: Lists<u32> = Lists::grouped(count, edges.clone().map(|(from, to)| (to, from)));
    let (mut is_seen, mut finished) = (vec![false; count], Vec::new());
    let mut todo: Vec<(u32, bool)> = u32::range(count).map(|point| (point, false)).collect();
    while let Some((point, is_done)) = todo.pop() {
        if is_done {
            finished.push(point);
        } else if !std::mem::replace(&mut is_seen[point.index()], true) {
            todo.push((point, true));
            todo.extend(forward[point].iter().map(|&next| (next, false)));
        }
    }
    let mut components = vec![None; count];
    for (number, root) in (0..).zip(finished.into_iter().rev()) {
        let mut todo = vec![root];
        while let Some(point) = todo.pop() {
            if components[point.index()].is_none() {
                components[point.index()] = Some(number);
                todo.extend(&backward[point]);
            }
        }
    }
    components.into_iter().flatten().collect()
}
