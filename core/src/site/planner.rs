//! Deciding where to tune the radios, for a site that is wider than one of them.

use super::{
    Band, Need, Needs, Rank,
    placement::{Prize, best_center},
};

/// What covering each is worth, in calls of past traffic: any post goes before any calls, and so on.
const POST: f64 = 1e9;
const CALL: f64 = 1e5;
/// An idle radio moves for this many more past calls, and a quarter more than it has.
const WORTH_MOVING: f64 = 1.5;

/// Places the [tunable](Band::tunable) radios. It has no clock: it is shown the present [`Needs`] again and again.
///
/// A radio stays on each post and any others go to the calls. If there are no others, a radio leaves its post for a
/// call, and returns when none is left. No move cuts a call that matters as much as the one that it is made for.
#[derive(Debug)]
pub struct Planner {
    radios: Vec<Radio>,
}

#[derive(Debug)]
struct Radio {
    /// Where it is, or is going.
    band: Band,
    is_moving: bool,
}

/// An order to tune a radio.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Retune {
    /// Which radio, from 0.
    pub radio: usize,
    /// Its new centre, in hertz.
    pub center: u64,
}

/// What a retune would give up. The least is the best.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
struct Cost {
    posts_of_other_systems: usize,
    posts: usize,
    /// The best of the calls that are cut, reversed so that none at all is the least.
    calls: Option<std::cmp::Reverse<Rank>>,
    /// Whether it interrupts a post, even if only while the radio settles.
    is_on_a_post: bool,
    lingering: usize,
}

impl Planner {
    /// A planner of radios that now sample `bands`.
    pub fn new(bands: &[Band]) -> Self {
        Self { radios: bands.iter().map(|&band| Radio { band, is_moving: false }).collect() }
    }

    /// The centres at which radios like `bands` should start, whatever centres the tunable ones have.
    ///
    /// Each of `posts` lists frequencies of which one must be covered, such as a system's control channels. Radios that
    /// are not needed for those start beside the others.
    pub fn start(bands: &[Band], posts: &[Vec<u64>]) -> Vec<u64> {
        let mut placed: Vec<Band> = bands.iter().copied().filter(|band| !band.is_tunable()).collect();
        let mut centers = Vec::new();

        for band in bands {
            if !band.is_tunable() {
                centers.push(band.center());
                continue;
            }

            let center = starting_center(band, posts, &placed);
            placed.push(band.moved_to(center));
            centers.push(center);
        }
        centers
    }

    /// The band of `radio`, or the one that it is on its way to.
    pub fn band(&self, radio: usize) -> &Band {
        &self.radios[radio].band
    }

    /// `radio` has settled at `center`.
    pub fn arrive(&mut self, radio: usize, center: u64) {
        let radio = &mut self.radios[radio];
        radio.band = radio.band.moved_to(center);
        radio.is_moving = false;
    }

    /// The oscillator of `radio` has been measured to run `ppm` fast.
    pub fn measure(&mut self, radio: usize, ppm: f64) {
        self.radios[radio].band.error = ppm / 1e6;
    }

    /// The retune that serves `needs` best, if any is called for. That radio gets no other until it has arrived.
    pub fn plan(&mut self, needs: &Needs) -> Option<Retune> {
        let retune = self.for_calls(needs).or_else(|| self.for_posts(needs)).or_else(|| self.for_traffic(needs))?;

        let radio = &mut self.radios[retune.radio];
        radio.band = radio.band.moved_to(retune.center);
        radio.is_moving = true;
        Some(retune)
    }

    fn for_calls(&self, needs: &Needs) -> Option<Retune> {
        let mut waiting: Vec<_> = needs.calls.iter().filter(|(call, _)| self.is_unserved(call)).collect();
        waiting.sort_by_key(|(_, rank)| *rank);

        waiting.into_iter().find_map(|(call, rank)| {
            let may_leave = !self.has_spare(needs);
            let is_bearable =
                |cost: &Cost| cost.calls.is_none_or(|cut| cut.0 > *rank) && (may_leave || cost.posts == 0);
            self.cheapest(call, needs, is_bearable)
        })
    }

    fn for_posts(&self, needs: &Needs) -> Option<Retune> {
        let mut unserved = needs.posts.iter().filter(|post| self.is_unserved(post));
        unserved.find_map(|post| self.cheapest(post, needs, |cost| cost.calls.is_none() && cost.posts == 0))
    }

    /// Moves an idle radio to where clearly more of the past calls were.
    fn for_traffic(&self, needs: &Needs) -> Option<Retune> {
        for radio in self.free_radios() {
            let band = self.band(radio);
            let mut busy = needs.calls.iter().map(|(call, _)| call).chain(&needs.lingering);
            if busy.any(|need| self.serves(radio, need)) {
                continue;
            }

            let prizes = self.prizes(radio, needs);
            let traffic = |band: &Band| -> f64 {
                let covered = prizes.iter().filter(|&&(frequency, worth)| worth < CALL && band.reaches(frequency));
                covered.map(|(_, worth)| worth).sum()
            };
            let enough = 1.25 * traffic(band) + WORTH_MOVING;
            if prizes.iter().map(|(_, worth)| worth).filter(|&&worth| worth < CALL).sum::<f64>() < enough {
                continue;
            }

            let outside = prizes.iter().filter(|(frequency, _)| !band.reaches(*frequency));
            let options = outside.map(|&(frequency, _)| band.moved_to(best_center(band, frequency, &prizes)));
            let allowed = options.filter(|moved| self.lost_posts(radio, moved, needs).next().is_none());
            let best = allowed.max_by(|a, b| traffic(a).total_cmp(&traffic(b)));
            if let Some(moved) = best.filter(|moved| traffic(moved) >= enough) {
                return Some(Retune { radio, center: moved.center() });
            }
        }
        None
    }

    /// The retune that covers `need` at the least cost, of those that are bearable.
    fn cheapest(&self, need: &Need, needs: &Needs, is_bearable: impl Fn(&Cost) -> bool) -> Option<Retune> {
        let mut best: Option<(Cost, Retune)> = None;
        for radio in self.free_radios() {
            let band = self.band(radio);
            let center = best_center(band, need.frequency, &self.prizes(radio, needs));
            let cost = self.cost(radio, &band.moved_to(center), need.system, needs);

            if center != band.center() && is_bearable(&cost) && best.is_none_or(|(least, _)| cost < least) {
                best = Some((cost, Retune { radio, center }));
            }
        }
        best.map(|(_, retune)| retune)
    }

    /// What is given up if `radio` goes to `moved` for the sake of `system`. Even a call that stays in the band is cut.
    fn cost(&self, radio: usize, moved: &Band, system: u8, needs: &Needs) -> Cost {
        let cut = needs.calls.iter().filter(|(call, _)| self.serves(radio, call));
        Cost {
            posts_of_other_systems: self.lost_posts(radio, moved, needs).filter(|post| post.system != system).count(),
            posts: self.lost_posts(radio, moved, needs).count(),
            calls: cut.map(|(_, rank)| std::cmp::Reverse(*rank)).max(),
            is_on_a_post: needs.posts.iter().any(|post| self.serves(radio, post)),
            lingering: needs.lingering.iter().filter(|need| self.serves(radio, need)).count(),
        }
    }

    fn lost_posts(&self, radio: usize, moved: &Band, needs: &Needs) -> impl Iterator<Item = Need> {
        let served = needs.posts.iter().copied().filter(move |post| self.serves(radio, post));
        served.filter(|post| !moved.reaches(post.frequency))
    }

    /// All that `radio` would do well to cover, because no other does.
    fn prizes(&self, radio: usize, needs: &Needs) -> Vec<Prize> {
        let is_open = |need: &&Need| self.serves(radio, need) || self.is_unserved(need);
        let posts = needs.posts.iter().filter(is_open).map(|post| (post.frequency, POST));
        let calls = needs.calls.iter().map(|(call, _)| call).filter(is_open).map(|call| (call.frequency, CALL));
        let traffic = needs.traffic.iter().copied().filter(|&(frequency, _)| !self.others_reach(radio, frequency));
        posts.chain(calls).chain(traffic).collect()
    }

    /// Whether `need` rests on `radio`: it is received there, or is about to be.
    fn serves(&self, radio: usize, need: &Need) -> bool {
        match need.radio {
            Some(receiver) => receiver == radio,
            None => self.band(radio).reaches(need.frequency) && !self.others_reach(radio, need.frequency),
        }
    }

    fn is_unserved(&self, need: &Need) -> bool {
        need.radio.is_none() && !self.radios.iter().any(|radio| radio.band.reaches(need.frequency))
    }

    fn others_reach(&self, radio: usize, frequency: u64) -> bool {
        (0..self.radios.len()).any(|other| other != radio && self.band(other).reaches(frequency))
    }

    fn free_radios(&self) -> impl Iterator<Item = usize> {
        (0..self.radios.len()).filter(|&radio| self.band(radio).is_tunable() && !self.radios[radio].is_moving)
    }

    /// Whether a tunable radio is left over once every post has one.
    fn has_spare(&self, needs: &Needs) -> bool {
        let (tunable, fixed): (Vec<Band>, Vec<Band>) =
            self.radios.iter().map(|radio| radio.band).partition(Band::is_tunable);

        let mut posts: Vec<u64> = needs.posts.iter().map(|post| post.frequency).collect();
        posts.retain(|&frequency| !fixed.iter().any(|band| band.reaches(frequency)));

        for band in tunable {
            let Some(lowest) = posts.iter().copied().min() else { return true };
            posts.retain(|&frequency| (frequency - lowest) as f64 > 2.0 * band.planned_reach());
        }
        false
    }
}

fn starting_center(band: &Band, posts: &[Vec<u64>], placed: &[Band]) -> u64 {
    let is_covered = |frequency: &u64| placed.iter().any(|other| other.reaches(*frequency));

    // The first of a list is the likeliest, and the others are worth having too.
    let mut prizes: Vec<Prize> = Vec::new();
    let mut needed = Vec::new();
    for list in posts {
        let first = list.first().filter(|_| !list.iter().any(is_covered));
        needed.extend(first);
        prizes.extend(first.map(|&frequency| (frequency, POST)));
        prizes.extend(list.iter().filter(|frequency| !is_covered(frequency)).map(|&frequency| (frequency, 1.0)));
    }

    let uncovered = needed.into_iter().min().or(prizes.first().map(|&(frequency, _)| frequency));
    match uncovered {
        Some(frequency) => best_center(band, frequency, &prizes),
        None => {
            let top = placed.iter().map(|other| other.center() as f64 + other.planned_reach()).fold(0.0, f64::max);
            (top + band.planned_reach() + 6_250.0) as u64
        }
    }
}
