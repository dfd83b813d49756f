using System.Runtime.ExceptionServices;
using Polly;
using Polly.Retry;

namespace ClusterDb.Client.Requests;

/// <summary>
/// Sends one request again, from node to node, after its first attempt failed. Once any copy of a commit may have been
/// logged, a node's refusal speaks only for a later copy: from then on the call ends in an outcome or in "unknown".
/// </summary>
internal sealed class Failover(Requester requester, bool decides, Deadline deadline)
{
    private const int MaxPauseMs = 100;

    private static readonly ResiliencePipeline<bool> UntilDone = new ResiliencePipelineBuilder<bool>()
        .AddRetry(new RetryStrategyOptions<bool>
        {
            ShouldHandle = attempt => new(attempt.Outcome is { Exception: null, Result: false }),
            MaxRetryAttempts = int.MaxValue,
            DelayGenerator = attempt => new(Pause(attempt.AttemptNumber)),
        })
        .Build();

    private readonly AttemptLog _log = new(requester.Nodes, requester.Options.AttemptTimeout);
    private bool _inDoubt;

    public static TimeSpan Pause(int attempt) =>
        TimeSpan.FromMilliseconds(Math.Min(4 << Math.Min(attempt, 10), MaxPauseMs) * (1 + Random.Shared.NextDouble()) / 2);

    public async Task<(Node Node, TReply Reply)> RideAsync<TRequest, TReply>(
        Method<TRequest, TReply> method, TRequest request, Node node, Exception firstError)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply>
    {
        TReply reply = default!;
        request = method.CopyOf(request);
        try
        {
            Judge(node, firstError);

            // An empty reply reads as a commit that succeeded, so this must not rest on how Polly ends a cancelled retry.
            if (!await UntilDone.ExecuteAsync(TryAgainAsync, deadline.Token).ConfigureAwait(false))
            {
                throw new OperationCanceledException(deadline.Token);
            }
        }
        catch (Exception error) when (_inDoubt)
        {
            var expected = error is OperationCanceledException or ObjectDisposedException or ClusterDbException;
            var why = error switch
            {
                OperationCanceledException => "the call was cancelled",
                ObjectDisposedException => "the database was closed",
                ClusterDbException { Code: ErrorCode.NodeFailed } => "the node failed",
                ClusterDbException => $"no outcome came within {deadline.Length.TotalSeconds:0.###} s",
                _ => "the call failed",
            };
            throw Unknown(why, expected ? _log.Cause : error);
        }

        return _inDoubt && reply is SubmitReply { Outcome: { Error: ErrorCode.CommitExpired } expired }
            ? throw Unknown("its outcome is no longer kept", expired.ToException())
            : (node, reply);

        async ValueTask<bool> TryAgainAsync(CancellationToken _)
        {
            ThrowIfOver();
            node = _log.Next();
            Telemetry.Resends.Add(1);
            try
            {
                reply = await node.CallAsync(method, request, _log.Limit, deadline).ConfigureAwait(false);
                return true;
            }
            catch (Exception error)
            {
                Judge(node, error);
                return false;
            }
        }
    }

    private static ClusterDbException Unknown(string why, Exception? cause) => new(
        ErrorCode.OutcomeUnknown, $"The commit may or may not have taken effect: {why}. {cause?.Message}".TrimEnd(), cause);

    /// <summary>Returns if the request should be sent again, and otherwise throws.</summary>
    private void Judge(Node node, Exception error)
    {
        // While nodes are being upgraded, another may know a request that this one does not.
        var isOlder = error is ClusterDbException { Code: ErrorCode.InvalidRequest }
            && error.Message.StartsWith("This node does not know method", StringComparison.Ordinal);
        error = isOlder
            ? new ClusterDbException(
                ErrorCode.UpgradeNeeded, "That needs a newer release than the nodes run. Upgrade them.", error)
            : error;
        var harmless = error
            is TransportException { MayHaveBeenSent: false }
            or ClusterDbException { Kind: not ErrorKind.Unknown };
        _inDoubt |= decides && !harmless;
        if (error is not (TransportException or ClusterDbException) || (!_inDoubt && !isOlder && IsAboutTheRequest(error))
            || (error is ClusterDbException { Code: ErrorCode.WrongCluster } && requester.Nodes.IsContested))
        {
            ExceptionDispatchInfo.Throw(error);
        }

        requester.Logger.AttemptFailed(node, error.Message);
        _log.Record(node, error);
        if (error is not ClusterDbException { Code: ErrorCode.Busy })
        {
            requester.Nodes.Failed(node);
        }

        // An embedded node that has failed stays so, and there is no other to learn the outcome from.
        if (_inDoubt && error is ClusterDbException { Code: ErrorCode.NodeFailed } && requester.Nodes is EmbeddedNodeSet)
        {
            ExceptionDispatchInfo.Throw(error);
        }

        if (!_inDoubt && _log.Consensus() is { } agreed)
        {
            throw new ClusterDbException(
                agreed.Code, agreed.Kind == ErrorKind.Unknown ? ErrorKind.NotCommitted : agreed.Kind, _log.Explain(agreed),
                agreed);
        }

        ThrowIfOver();
    }

    /// <summary>Whether every node would say the same.</summary>
    private static bool IsAboutTheRequest(Exception error) => error
        is ClusterDbException { Code: ErrorCode.Conflict or ErrorCode.SchemaChanged or ErrorCode.VersionTooOld }
        or ClusterDbException { Kind: ErrorKind.Permanent, Code: not (ErrorCode.WrongCluster or ErrorCode.TlsFailed) };

    private void ThrowIfOver()
    {
        ObjectDisposedException.ThrowIf(requester.Nodes.IsDisposed, typeof(Database));
        deadline.Token.ThrowIfCancellationRequested();
        if (deadline.HasPassed)
        {
            throw _log.Cause is ClusterDbException { Code: ErrorCode.NoQuorum } lost
                ? new ClusterDbException(lost.Code, _log.Explain(lost), lost)
                : deadline.TimedOut(_log.Cause);
        }
    }
}
