// Puts the model's values into words.

import Foundation
import ScopeCache

enum Wording {
    static func distance(_ meters: Double) -> String {
        meters < 999.5 ? "\(Int(meters.rounded())) m" : String(format: "%.1f km", meters / 1000)
    }

    static func category(_ collection: String) -> String {
        sentence(collection.replacingOccurrences(of: "_", with: " "))
    }

    static func amount(_ choices: Choices) -> String {
        choices.search == .nearest ? "\(choices.count)" : distance(choices.meters)
    }

    static func savings(_ scene: GuideScene) -> String {
        "Requests saved: \(scene.requestsSaved) · sent: \(scene.requests)"
    }

    static func zone(_ answer: Answer<Zone?>?) -> String {
        let name = answer?.content?.name ?? "Outside every zone"
        return switch answer?.status {
        case .complete: name
        case .stale: "\(name) (stale)"
        default: "Zone unknown"
        }
    }

    static func source(_ source: Source) -> String {
        "From \(source)"
    }

    static func status(_ status: Status) -> String {
        sentence("\(status)")
    }

    /// Why an answer is not complete, or else how far it holds.
    static func remark<Content>(_ answer: Answer<Content>) -> String {
        guard answer.status == .complete else { return sentence(answer.problem?.message ?? "") }
        let margin = answer.marginMeters
        return margin >= 1 && margin.isFinite ? "Holds for \(distance(margin)) around you" : ""
    }

    /// What stands in for an empty list.
    static func emptiness(_ status: Status?) -> String {
        switch status {
        case nil: "Waiting for a position…"
        case .complete, .stale: "There is nothing of this kind here."
        case .partial, .unknown: "The cache has not explored this area."
        }
    }

    static func pack(_ pack: Pack, isDownloading: Bool) -> String {
        let percent = "\(Int(pack.progress * 100))%"
        if isDownloading { return "Downloading, \(percent)" }
        if let problem = pack.problem { return "Stopped at \(percent): \(problem.message)" }
        let kept =
            "Kept offline: \(category(pack.collections.joined())), \((pack.size.bytes + 1023) / 1024) KiB"
        return switch pack.status {
        case .complete: kept
        case .stale: "\(kept) (stale)"
        case .partial, .unknown: "Paused at \(percent)"
        }
    }

    static func trouble(_ trouble: Trouble, server: String?) -> String {
        switch trouble {
        case .noServer: "No ScopeCache server answers at \(server ?? ""). Start one, or change the address."
        case .badAddress:
            "\(server ?? "") is not a server address. It should look like \(GuideSettings.defaultServer)."
        case .noPermission: "Without location permission, drag the map or take the tour."
        case .noGps: "Location is off or missing on this device. Drag the map or take the tour."
        }
    }

    private static func sentence(_ text: String) -> String {
        text.prefix(1).uppercased() + text.dropFirst()
    }
}
