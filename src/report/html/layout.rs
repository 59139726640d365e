//! A layered drawing of a directed graph, by `dagre`.

use dagre::graph::{Graph, GraphOptions};
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel, Ranker};
use itertools::Itertools;
use petgraph::Incoming;
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{DfsEvent, depth_first_search};

/// A graph with more vertices and links than this is not drawn.
const MOST_PARTS: usize = 1200;

/// Nor is one whose links cross more layers than this in all.
const MOST_CROSSINGS: usize = 4000;

/// Up to this many, the layers are chosen so that the links are shortest.
const MOST_PARTS_FOR_SIMPLEX: usize = 300;

/// An edge between different vertices.
pub struct Link {
    pub from: usize,
    pub to: usize,
    /// The width and height of its label.
    pub label: (f64, f64),
}

/// Layers of vertices and layers of labels alternate.
pub struct Spacing {
    pub vertex_height: f64,
    /// Between two layers.
    pub below: f64,
    /// Between two vertices of a layer.
    pub beside: f64,
}

pub type Point = (f64, f64);

pub struct Layout {
    pub centres: Vec<Point>,
    /// For each link: its source, where it crosses each layer, and its target.
    pub routes: Vec<Vec<Point>>,
    /// For each link, one of those crossings.
    pub labels: Vec<Point>,
    pub width: f64,
    pub height: f64,
}

/// Places vertices of the given widths. Vertex 0 is at the top, with its centre at height 0.
pub fn layout(widths: &[f64], links: &[Link], spacing: &Spacing) -> Option<Layout> {
    let parts = Some(widths.len() + links.len())
        .filter(|parts| *parts <= MOST_PARTS && crossings(widths.len(), links) <= MOST_CROSSINGS)?;
    let mut graph =
        Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: false });
    for (vertex, width) in widths.iter().enumerate() {
        let size =
            NodeLabel { width: *width, height: spacing.vertex_height, ..NodeLabel::default() };
        graph.set_node(vertex.to_string(), Some(size));
    }
    let names =
        links.iter().enumerate().map(|(at, it)| [it.from, it.to, at].map(|id| id.to_string()));
    let names = names.collect_vec();
    for (link, [from, to, name]) in links.iter().zip(&names) {
        let (width, height) = (link.label.0.max(1.0), link.label.1.max(1.0));
        let label = EdgeLabel { width, height, labelpos: LabelPos::Center, ..EdgeLabel::default() };
        graph.set_edge(from, to, Some(label), Some(name));
    }
    let options = LayoutOptions {
        nodesep: spacing.beside,
        edgesep: spacing.beside * 0.6,
        ranksep: 2.0 * spacing.below,
        ranker: if parts <= MOST_PARTS_FOR_SIMPLEX {
            Ranker::NetworkSimplex
        } else {
            Ranker::TightTree
        },
        tie_keep_first: true,
        ..LayoutOptions::default()
    };
    dagre::layout(&mut graph, Some(options));

    let top = spacing.vertex_height / 2.0;
    let centre =
        |vertex: usize| graph.node(&vertex.to_string()).and_then(|it| Some((it.x?, it.y? - top)));
    let centres: Vec<Point> = (0..widths.len()).map(centre).collect::<Option<_>>()?;
    let (mut routes, mut labels) = (Vec::new(), Vec::new());
    for (link, [from, to, name]) in links.iter().zip(&names) {
        let edge = graph.edge(from, to, Some(name))?;
        let bends = edge
            .points
            .get(1..edge.points.len().checked_sub(1)?)?
            .iter()
            .map(|it| (it.x, it.y - top));
        routes.push(
            [centres[link.from]].into_iter().chain(bends).chain([centres[link.to]]).collect_vec(),
        );
        labels.push((edge.x?, edge.y? - top));
    }
    let extents = centres
        .iter()
        .zip(widths.iter().copied())
        .chain(labels.iter().zip(links.iter().map(|it| it.label.0)));
    let extents = extents.chain(routes.iter().flatten().map(|bend| (bend, 0.0)));
    let sides = extents.flat_map(|((x, _), width)| [x - width / 2.0, x + width / 2.0]);
    let (left, right) = sides.minmax().into_option()?;
    let height = centres.iter().map(|(_, y)| *y).fold(0.0, f64::max);
    let mut drawn = Layout { centres, routes, labels, width: right - left, height };
    let points =
        drawn.centres.iter_mut().chain(drawn.routes.iter_mut().flatten()).chain(&mut drawn.labels);
    points.for_each(|(x, _)| *x -= left);
    Some(drawn)
}

/// An estimate, by longest paths in which a link that closes a cycle does not count.
fn crossings(vertices: usize, links: &[Link]) -> usize {
    let graph: DiGraphMap<usize, ()> = links.iter().map(|link| (link.from, link.to)).collect();
    let mut finished = Vec::new();
    depth_first_search(&graph, graph.nodes().sorted(), |event| {
        if let DfsEvent::Finish(vertex, _) = event {
            finished.push(vertex);
        }
    });
    let mut layers: Vec<Option<usize>> = vec![None; vertices];
    for vertex in finished.into_iter().rev() {
        let above = graph.neighbors_directed(vertex, Incoming).filter_map(|it| layers[it]).max();
        layers[vertex] = Some(above.map_or(0, |layer| layer + 1));
    }
    links.iter().filter_map(|link| Some(layers[link.from]?.abs_diff(layers[link.to]?))).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_graph_with_many_long_links_is_not_drawn() {
        let links = (0..200)
            .flat_map(|from| [from + 1, 201].map(|to| Link { from, to, label: (9.0, 9.0) }));
        let spacing = Spacing { vertex_height: 30.0, below: 10.0, beside: 20.0 };
        assert!(layout(&[30.0; 202], &links.collect_vec(), &spacing).is_none());
    }

    #[test]
    fn nothing_overlaps_and_routes_join_their_ends() {
        let mut random = fastrand::Rng::with_seed(6);
        for _ in 0..200 {
            let widths =
                (0..random.usize(1..12)).map(|_| f64::from(random.u8(30..90))).collect_vec();
            let ends =
                (0..random.usize(..20)).map(|_| [(); 2].map(|()| random.usize(..widths.len())));
            let links = ends.filter(|[a, b]| a != b).map(|[from, to]| Link {
                from,
                to,
                label: (50.0, 20.0),
            });
            let links = links.collect_vec();
            let drawn = layout(
                &widths,
                &links,
                &Spacing { vertex_height: 30.0, below: 10.0, beside: 20.0 },
            )
            .unwrap();
            for (link, route) in links.iter().zip(&drawn.routes) {
                assert_eq!(
                    [route[0], route[route.len() - 1]],
                    [link.from, link.to].map(|end| drawn.centres[end])
                );
            }
            let labels = drawn.labels.iter().map(|label| (*label, 50.0));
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
