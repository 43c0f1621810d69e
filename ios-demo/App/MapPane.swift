// The map, with the zone's name and the choice of position over it. A finger on it moves the user.

import ScopeCache
import SwiftUI

struct MapPane: View {
    @Bindable var guide: Guide

    /// Gesture state, because it is also reset when the system cancels the gesture.
    @GestureState private var finger: CGPoint?

    var body: some View {
        GeometryReader { proxy in
            map.onChange(of: proxy.size, initial: true) { _, size in guide.resizeMap(to: size) }
        }
        .clipped()
        .contentShape(Rectangle())
        .gesture(
            DragGesture(minimumDistance: 0).updating($finger) { drag, finger, _ in finger = drag.location }
        )
        .onChange(of: finger) { _, point in
            if let point { guide.dragFinger(to: point) } else { guide.liftFinger() }
        }
        .accessibilityElement()
        .accessibilityLabel("Map. Drag a finger to move.")
        .overlay(alignment: .topLeading) { zone.padding(12) }
        .overlay(alignment: .bottomTrailing) { movement.padding(12) }
    }

    private var map: some View {
        ZStack {
            Palette.land
            if let camera = guide.viewfinder.camera {
                MapCanvas(
                    camera: camera, scene: guide.scene, choices: guide.choices,
                    kept: guide.offlineArea.pack?.bounds
                )
                .animation(.easeOut(duration: 0.3), value: camera)
            }
        }
    }

    private var zone: some View {
        Text(Wording.zone(guide.scene.zone))
            .font(.subheadline.bold())
            .padding(.horizontal, 14)
            .padding(.vertical, 9)
            .background(Palette.paper, in: Capsule())
            .compositingGroup()
            .shadow(color: Palette.ink.opacity(0.2), radius: 3, y: 1)
    }

    private var movement: some View {
        Picker("Position", selection: $guide.choices.movement) {
            ForEach(Movement.allCases, id: \.self) { Text($0.rawValue).tag($0) }
        }
        .pickerStyle(.segmented)
        .fixedSize()
        .background(Palette.paper, in: RoundedRectangle(cornerRadius: 9))
    }
}

/// A canvas does not animate by itself, so the camera is handed to SwiftUI as three numbers.
private struct MapCanvas: View, Animatable {
    var camera: Camera
    let scene: GuideScene
    let choices: Choices
    let kept: Bounds?

    nonisolated var animatableData: AnimatablePair<AnimatablePair<Double, Double>, Double> {
        get {
            AnimatablePair(
                AnimatablePair(camera.centre.latitude, camera.centre.longitude), camera.metersPerPoint)
        }
        set {
            let centre = Position(latitude: newValue.first.first, longitude: newValue.first.second)
            // Overlapping animations add up, and may overshoot.
            camera = Camera(centre: centre, metersPerPoint: max(newValue.second, 0.05))
        }
    }

    var body: some View {
        Canvas { context, size in
            context.translateBy(x: size.width / 2, y: size.height / 2)
            let frame = CGRect(
                x: -size.width / 2, y: -size.height / 2, width: size.width, height: size.height)
            MapPainter(
                canvas: context, frame: frame, camera: camera, scene: scene, choices: choices, kept: kept
            ).paint()
        }
    }
}
