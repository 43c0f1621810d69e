// Hands a redirect to the engine as a response, whatever the app's session would do with it.

import Foundation

#if canImport(FoundationNetworking)
import FoundationNetworking
#endif

/// A task's own delegate. What it does not implement goes to the session's.
final class RedirectRefuser: NSObject, URLSessionTaskDelegate {
    func urlSession(
        _ session: URLSession, task: URLSessionTask, willPerformHTTPRedirection response: HTTPURLResponse,
        newRequest request: URLRequest, completionHandler: @escaping @Sendable (URLRequest?) -> Void
    ) {
        completionHandler(nil)
    }

    #if canImport(FoundationNetworking)
    /// On Linux a task's delegate hides the session's altogether.
    func urlSession(
        _ session: URLSession, task: URLSessionTask, didReceive challenge: URLAuthenticationChallenge,
        completionHandler: @escaping @Sendable (URLSession.AuthChallengeDisposition, URLCredential?) -> Void
    ) {
        guard let delegate = session.delegate as? any URLSessionTaskDelegate else {
            // Default handling without a credential would never end the task.
            let hasCredential = challenge.proposedCredential != nil
            return completionHandler(
                hasCredential ? .performDefaultHandling : .cancelAuthenticationChallenge, nil)
        }
        delegate.urlSession(session, task: task, didReceive: challenge, completionHandler: completionHandler)
    }
    #endif
}
