// The question, how far its answer can be trusted, the list, and the switches.

import ScopeCache
import SwiftUI

struct ResultsPane: View {
    @Bindable var guide: Guide

    var body: some View {
        VStack(spacing: 0) {
            if let trouble = guide.scene.trouble {
                Text(Wording.trouble(trouble, server: guide.choices.server))
                    .font(.footnote)
                    .foregroundStyle(Palette.doubtful)
                    .frame(maxWidth: .infinity, alignment: .leading)
                    .padding(.horizontal, 16)
                    .padding(.vertical, 8)
                    .background(Palette.doubtful.opacity(0.12))
            }
            categories.padding(.top, 12)
            search.padding(.horizontal, 16).padding(.vertical, 10)
            if let answer = guide.scene.sights {
                Verdict(answer: answer).padding(.horizontal, 16).padding(.bottom, 4)
            }
            sights
            OfflineBar(guide: guide)
            switches
        }
    }

    private var categories: some View {
        ScrollView(.horizontal, showsIndicators: false) {
            HStack(spacing: 6) {
                ForEach(guide.scene.catalogue?.categories ?? [], id: \.self) { chip($0) }
            }
            .padding(.horizontal, 16)
        }
    }

    private func chip(_ category: String) -> some View {
        let isChosen = category == guide.choices.category
        return Button {
            guide.choices.category = category
        } label: {
            Text(Wording.category(category))
                .font(.subheadline.bold())
                .foregroundStyle(isChosen ? Palette.paper : Palette.ink)
                .padding(.horizontal, 14)
                .padding(.vertical, 9)
                .background(isChosen ? Palette.brand : Palette.well, in: Capsule())
        }
        .accessibilityAddTraits(isChosen ? .isSelected : [])
    }

    private var search: some View {
        HStack(spacing: 12) {
            Picker("Search", selection: $guide.choices.search) {
                ForEach(Search.allCases, id: \.self) { Text($0.rawValue).tag($0) }
            }
            .pickerStyle(.segmented)
            .fixedSize()
            Slider(value: $guide.choices.notch, in: Choices.notches, step: 1)
                .accessibilityLabel("How many, or how far")
                .accessibilityValue(Wording.amount(guide.choices))
            Text(Wording.amount(guide.choices))
                .font(.subheadline.bold().monospacedDigit())
                .frame(minWidth: 48, alignment: .trailing)
        }
    }

    private var sights: some View {
        List(Array(guide.scene.places.enumerated()), id: \.element.id) { row in
            SightRow(number: row.offset + 1, place: row.element).listRowSeparator(.hidden)
        }
        .listStyle(.plain)
        .overlay {
            if guide.scene.places.isEmpty {
                Text(Wording.emptiness(guide.scene.sights?.status)).font(.footnote).foregroundStyle(
                    Palette.muted)
            }
        }
    }

    private var switches: some View {
        HStack {
            Toggle("Offline", isOn: $guide.choices.offline).fixedSize()
            Spacer()
            Toggle("Show cache", isOn: $guide.choices.showCache).fixedSize()
        }
        .font(.subheadline.bold())
        .padding(.horizontal, 16)
        .padding(.vertical, 8)
        .background(Palette.well)
    }
}
