//! A layered drawing of a directed graph.
//!
//! Edges that close a cycle are turned round, each vertex goes below all that lead to it, and an
//! edge gets a bend in every layer that it crosses. Then the layers are sorted to avoid crossings,
//! and everything is pulled toward its neighbours.

use itertools::Itertools;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{DfsEvent, depth_first_search};

/// A graph that needs more vertices and bends than this is not drawn.
const MOST_POINTS: usize = 20_000;

const SORTING_SWEEPS: usize = 8;
const PULLING_SWEEPS: usize = 60;

/// An edge between different vertices.
pub struct Link {
    pub from: usize,
    pub to: usize,
    /// The width of its label, which stands on the bend nearest to `from`.
    pub label: f64,
}

pub struct Spacing {
    /// The least number of layers that an edge descends. With 2, every edge has a bend.
    pub descent: usize,
    pub layer: f64,
    pub gap: f64,
}

pub type Point = (f64, f64);

pub struct Layout {
    pub centres: Vec<Point>,
    /// For each link: its source, its bends and its target.
    pub routes: Vec<Vec<Point>>,
    pub width: f64,
    pub height: f64,
}

/// A vertex or a bend.
#[derive(Default)]
struct Spot {
    layer: usize,
    width: f64,
    x: f64,
    above: Vec<usize>,
    below: Vec<usize>,
}

/// Places vertices of the given widths. Vertex 0 is at the top.
pub fn layout(widths: &[f64], links: &[Link], spacing: &Spacing) -> Option<Layout> {
    let layers = layers_of(widths.len(), links, spacing.descent);
    let bends = links.iter().map(|link| layers[link.from].abs_diff(layers[link.to]) - 1);
    if widths.len() + bends.sum::<usize>() > MOST_POINTS {
        return None;
    }
    let spot =
        |(layer, width): (&usize, &f64)| Spot { layer: *layer, width: *width, ..Spot::default() };
    let mut spots = layers.iter().zip(widths).map(spot).collect_vec();
    let chains = links.iter().map(|link| chain(&mut spots, link)).collect_vec();
    let mut rows = vec![Vec::new(); layers.iter().max()? + 1];
    spots.iter().enumerate().for_each(|(id, spot)| rows[spot.layer].push(id));
    sort(&mut rows, &mut spots);
    pull(&rows, &mut spots, widths.len(), spacing.gap);

    let left = spots.iter().map(|spot| spot.x - spot.width / 2.0).fold(f64::MAX, f64::min);
    let right = spots.iter().map(|spot| spot.x + spot.width / 2.0).fold(f64::MIN, f64::max);
    let point = |id: usize| (spots[id].x - left, spots[id].layer as f64 * spacing.layer);
    Some(Layout {
        centres: (0..widths.len()).map(point).collect(),
        routes: chains.into_iter().map(|ids| ids.into_iter().map(point).collect()).collect(),
        width: right - left,
        height: (rows.len() - 1) as f64 * spacing.layer,
    })
}

/// The longest path to each vertex, where an edge to an ancestor in the search counts backward.
fn layers_of(vertices: usize, links: &[Link], descent: usize) -> Vec<usize> {
    let mut graph = DiGraph::<(), ()>::new();
    (0..vertices).for_each(|_| _ = graph.add_node(()));
    // petgraph visits the edges that were added last first.
    graph.extend_with_edges(
        links.iter().rev().map(|it| (NodeIndex::new(it.from), NodeIndex::new(it.to))),
    );
    let (mut finished, mut position) = (Vec::new(), vec![0; vertices]);
    depth_first_search(&graph, graph.node_indices(), |event| {
        if let DfsEvent::Finish(vertex, _) = event {
            position[vertex.index()] = finished.len();
            finished.push(vertex);
        }
    });
    let mut layers = vec![0; vertices];
    for upper in finished.into_iter().rev() {
        for lower in graph.neighbors_undirected(upper).map(NodeIndex::index) {
            if position[lower] < position[upper.index()] {
                layers[lower] = layers[lower].max(layers[upper.index()] + descent);
            }
        }
    }
    layers
}

/// Adds the bends of a link, and returns all its spots from source to target.
fn chain(spots: &mut Vec<Spot>, link: &Link) -> Vec<usize> {
    let (first, last) = (spots[link.from].layer, spots[link.to].layer);
    let mut ids = vec![link.from];
    for distance in 1..first.abs_diff(last) {
        let layer = if first < last { first + distance } else { first - distance };
        ids.push(spots.len());
        spots.push(Spot {
            layer,
            width: if distance == 1 { link.label } else { 0.0 },
            ..Spot::default()
        });
    }
    ids.push(link.to);
    for (&a, &b) in ids.iter().tuple_windows() {
        let (upper, lower) = if first < last { (a, b) } else { (b, a) };
        spots[upper].below.push(lower);
        spots[lower].above.push(upper);
    }
    ids
}

/// Sorts each row by the mean place of the neighbours, and keeps the order with fewest crossings.
/// Meanwhile `x` is the place in the row.
fn sort(rows: &mut Vec<Vec<usize>>, spots: &mut [Spot]) {
    let number = |row: &[usize], spots: &mut [Spot]| {
        row.iter().enumerate().for_each(|(place, id)| spots[*id].x = place as f64)
    };
    rows.iter().for_each(|row| number(row, spots));
    let mut best = (usize::MAX, rows.clone());
    for sweep in 0..SORTING_SWEEPS {
        let (down, count) = (sweep % 2 == 0, rows.len());
        for layer in (0..count).map(|at| if down { at } else { count - 1 - at }) {
            let mean = |id: &usize| match if down { &spots[*id].above } else { &spots[*id].below } {
                none if none.is_empty() => spots[*id].x,
                some => some.iter().map(|other| spots[*other].x).sum::<f64>() / some.len() as f64,
            };
            rows[layer].sort_by(|a, b| mean(a).total_cmp(&mean(b)));
            number(&rows[layer], spots);
        }
        let crossings = rows.iter().map(|row| crossings_below(row, spots)).sum();
        if crossings < best.0 {
            best = (crossings, rows.clone());
        }
    }
    *rows = best.1;
}

fn crossings_below(row: &[usize], spots: &[Spot]) -> usize {
    let (mut earlier, mut crossings) = (Vec::<f64>::new(), 0);
    for end in row.iter().flat_map(|id| {
        spots[*id].below.iter().map(|lower| spots[*lower].x).sorted_by(f64::total_cmp)
    }) {
        let place = earlier.partition_point(|other| *other <= end);
        crossings += earlier.len() - place;
        earlier.insert(place, end);
    }
    crossings
}

/// Moves each row as near to its neighbours as the gaps allow, by least squares. Bends pull each
/// other harder, so that long edges come out straight.
fn pull(rows: &[Vec<usize>], spots: &mut [Spot], vertices: usize, gap: f64) {
    spots.iter_mut().for_each(|spot| spot.x = 0.0);
    for sweep in 0..PULLING_SWEEPS {
        for at in 0..rows.len() {
            let row = &rows[if sweep % 2 == 0 { at } else { rows.len() - 1 - at }];
            // Runs of spots that touch: the sum of their wishes, their weight and their number.
            let mut runs: Vec<(f64, f64, usize)> = Vec::new();
            let (mut offsets, mut edge) = (Vec::new(), 0.0);
            for &id in row {
                let spot = &spots[id];
                let offset = edge + spot.width / 2.0;
                edge += spot.width + gap;
                offsets.push(offset);
                let mut run = (0.01 * (spot.x - offset), 0.01, 1);
                for &other in spot.above.iter().chain(&spot.below) {
                    let weight = if id.min(other) >= vertices { 4.0 } else { 1.0 };
                    (run.0, run.1) = (run.0 + weight * (spots[other].x - offset), run.1 + weight);
                }
                while let Some(left) = runs.pop_if(|left| left.0 / left.1 > run.0 / run.1) {
                    run = (run.0 + left.0, run.1 + left.1, run.2 + left.2);
                }
                runs.push(run);
            }
            let shifts = runs.iter().flat_map(|run| std::iter::repeat_n(run.0 / run.1, run.2));
            for ((id, offset), shift) in row.iter().zip(offsets).zip(shifts) {
                spots[*id].x = offset + shift;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_overlaps_and_routes_join_their_ends() {
        let mut random = fastrand::Rng::with_seed(6);
        for _ in 0..200 {
            let widths =
                (0..random.usize(1..12)).map(|_| f64::from(random.u8(30..90))).collect_vec();
            let ends =
                (0..random.usize(..20)).map(|_| [(); 2].map(|()| random.usize(..widths.len())));
            let links =
                ends.filter(|[a, b]| a != b).map(|[from, to]| Link { from, to, label: 50.0 });
            let links = links.collect_vec();
            let drawn =
                layout(&widths, &links, &Spacing { descent: 2, layer: 40.0, gap: 10.0 }).unwrap();
            for (link, route) in links.iter().zip(&drawn.routes) {
                assert_eq!(
                    [route[0], route[route.len() - 1]],
                    [link.from, link.to].map(|end| drawn.centres[end])
                );
            }
            let labels = drawn.routes.iter().map(|route| (route[1], 50.0));
            let boxes = drawn.centres.iter().copied().zip(widths).chain(labels).collect_vec();
            for (at, (a, wide)) in boxes.iter().enumerate() {
                assert!(a.0 - wide / 2.0 > -0.01 && a.0 + wide / 2.0 < drawn.width + 0.01);
                for (b, other) in &boxes[..at] {
                    assert!(a.1 != b.1 || (a.0 - b.0).abs() > (wide + other) / 2.0 + 9.99);
                }
            }
        }
    }
}
