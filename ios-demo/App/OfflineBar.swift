// The line under the list: keeping the area offline, its progress, and letting it go.

import ScopeCache
import SwiftUI

struct OfflineBar: View {
    let guide: Guide

    private var area: OfflineArea { guide.offlineArea }

    var body: some View {
        HStack(spacing: 16) {
            if let pack = area.pack {
                state(of: pack)
                buttons(for: pack)
            } else {
                Button("Keep this area offline") { guide.keepArea() }
                    .disabled(guide.scene.catalogue == nil || area.isDownloading)
                Spacer()
            }
        }
        .font(.subheadline.bold())
        .buttonStyle(.borderless)
        .frame(minHeight: 44)
        .padding(.horizontal, 16)
    }

    private func state(of pack: Pack) -> some View {
        VStack(alignment: .leading, spacing: 4) {
            Text(Wording.pack(pack, isDownloading: area.isDownloading))
                .font(.caption.monospacedDigit())
                .foregroundStyle(Palette.muted)
                .lineLimit(2)
            if area.isDownloading { ProgressView(value: pack.progress) }
        }
        .frame(maxWidth: .infinity, alignment: .leading)
    }

    @ViewBuilder
    private func buttons(for pack: Pack) -> some View {
        if area.isDownloading {
            Button("Cancel") { area.cancel() }
        } else {
            if pack.status != .complete {
                Button(pack.progress < 1 ? "Resume" : "Refresh") { area.resume() }
            }
            Button("Release") { area.release() }
        }
    }
}
