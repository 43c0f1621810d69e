// Draws the map from what the cache holds. There are no tiles, and so no map key.

import ScopeCache
import SwiftUI

struct MapPainter {
    private static let mostNumberedPins = 30

    /// Its origin is the middle of the map.
    let canvas: GraphicsContext
    let frame: CGRect
    let camera: Camera
    let scene: GuideScene
    let choices: Choices
    /// The area that is kept offline.
    let kept: Bounds?

    func paint() {
        zones()
        grid()
        if choices.showCache { cache() }
        if let kept { stroke(Path(camera.rect(kept)), Palette.good, width: 2, dash: [8, 6]) }
        stroke(path([scene.trail]), Palette.user.opacity(0.43), width: 3)
        searchArea()
        pins()
        user()
        legend()
    }

    private func zones() {
        for outline in scene.outlines {
            let shape = path(outline.rings, closed: true)
            canvas.fill(shape, with: .color(Palette.tint(outline.zone)), style: FillStyle(eoFill: true))
            stroke(shape, Palette.paper, width: 3)
        }
        for outline in scene.outlines where outline.zone == scene.zone?.content {
            stroke(path(outline.rings, closed: true), Palette.brand.opacity(0.67), width: 2)
        }
    }

    /// Fixed to the ground, so that movement shows even where there is nothing else to see.
    private func grid() {
        guard let start = scene.catalogue?.start else { return }
        let (anchor, step) = (camera.point(start), camera.points(camera.stepMeters))
        func lines(through anchor: CGFloat, from low: CGFloat, to high: CGFloat) -> StrideTo<CGFloat> {
            stride(from: low + (anchor - low).truncatingRemainder(dividingBy: step), to: high, by: step)
        }
        var grid = Path()
        for x in lines(through: anchor.x, from: frame.minX, to: frame.maxX) {
            grid.addLines([CGPoint(x: x, y: frame.minY), CGPoint(x: x, y: frame.maxY)])
        }
        for y in lines(through: anchor.y, from: frame.minY, to: frame.maxY) {
            grid.addLines([CGPoint(x: frame.minX, y: y), CGPoint(x: frame.maxX, y: y)])
        }
        stroke(grid, Palette.paper.opacity(0.67), width: 1)
    }

    private func cache() {
        // One path, so that overlapping regions are no darker than others.
        var regions = Path()
        regions.addRects(scene.held?.regions.map(camera.rect) ?? [frame])
        fill(regions, Palette.muted.opacity(0.25))
        stroke(regions, Palette.ink.opacity(0.25), width: 1)
        for place in scene.held?.places ?? [] {
            fill(disc(place.position, radius: 2.5), Palette.brand)
        }
    }

    private func searchArea() {
        guard let position = scene.position, let meters = scene.searchMeters(choices) else { return }
        let area = disc(position, radius: camera.points(meters))
        fill(area, Palette.paper.opacity(0.27))
        stroke(area, Palette.pin.opacity(0.6), width: 1.2, dash: [5, 5])
    }

    /// The nearest is drawn last, on top.
    private func pins() {
        let isNumbered = !choices.showCache && scene.places.count <= Self.mostNumberedPins
        let radius: CGFloat = isNumbered ? 11 : 4.5
        for (index, place) in scene.places.enumerated().reversed() {
            fill(disc(place.position, radius: radius + 1.5), Palette.paper)
            fill(disc(place.position, radius: radius), Palette.pin)
            if isNumbered {
                canvas.draw(text("\(index + 1)", Palette.paper, size: 12), at: camera.point(place.position))
            }
        }
    }

    private func user() {
        guard let position = scene.position else { return }
        fill(disc(position, radius: 16), Palette.user.opacity(0.18))
        fill(disc(position, radius: 9), Palette.paper)
        fill(disc(position, radius: 6.5), Palette.user)
    }

    private func legend() {
        let corner = CGPoint(x: frame.minX + 14, y: frame.maxY - 22)
        let bar = CGRect(x: corner.x, y: corner.y + 3, width: camera.points(camera.stepMeters), height: 2)
        fill(Path(bar), Palette.ink)
        canvas.draw(
            text(Wording.distance(camera.stepMeters), Palette.ink, size: 11), at: corner,
            anchor: .bottomLeading)
        if let credit = scene.catalogue?.credit {
            let foot = CGPoint(x: corner.x, y: frame.maxY - 1)
            canvas.draw(text(credit, Palette.muted, size: 8), at: foot, anchor: .bottomLeading)
        }
    }

    private func disc(_ position: Position, radius: CGFloat) -> Path {
        Path(ellipseIn: CGRect(origin: camera.point(position), size: .zero).insetBy(dx: -radius, dy: -radius))
    }

    private func path(_ lines: [[Position]], closed: Bool = false) -> Path {
        var path = Path()
        for line in lines where !line.isEmpty {
            path.addLines(line.map(camera.point))
            if closed { path.closeSubpath() }
        }
        return path
    }

    private func fill(_ path: Path, _ color: Color) {
        canvas.fill(path, with: .color(color))
    }

    private func stroke(_ path: Path, _ color: Color, width: CGFloat, dash: [CGFloat] = []) {
        let style = StrokeStyle(lineWidth: width, lineCap: .round, lineJoin: .round, dash: dash)
        canvas.stroke(path, with: .color(color), style: style)
    }

    private func text(_ words: String, _ color: Color, size: CGFloat) -> Text {
        Text(verbatim: words).font(.system(size: size, weight: .bold)).foregroundStyle(color)
    }
}
