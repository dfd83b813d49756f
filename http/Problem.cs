using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;

using static Microsoft.AspNetCore.Http.StatusCodes;

namespace ClusterDb.Http;

/// <summary>A failure as RFC 9457 writes it, with a stable code.</summary>
internal sealed class Problem(int status, string code, string detail, ClusterDbException? cause = null) : Exception(detail)
{
    /// <summary>Every code, under the status that it comes with. The first are those that only HTTP has.</summary>
    public static ILookup<int, string> Codes => new (int Status, string Code)[]
        {
            (400, "tls_failed"), (403, "tls_failed"), (403, "not_exposed"), (403, "cross_site_request"),
            (403, "host_not_allowed"), (404, "route_not_found"), (405, "method_not_allowed"), (408, "request_timeout"),
            (413, "body_too_large"), (415, "unsupported_media_type"), (503, "not_ready"), (503, "node_failed"), (503, "busy"),
        }
        .Union(
            from code in Enum.GetValues<ErrorCode>()
            where code != ErrorCode.None
            let error = new ClusterDbException(code, "")
            select (Status: StatusOf(error), Code: error.CodeName))
        .ToLookup(each => each.Status, each => each.Code);

    public static Problem BadRequest(string detail) => new(Status400BadRequest, "invalid_request", detail);

    public static Problem Unexpected() =>
        new(Status500InternalServerError, "internal", "The request failed unexpectedly. See the node's log.");

    /// <summary>Null for an error that nobody expected.</summary>
    public static Problem? From(Exception error) => error switch
    {
        Problem problem => problem,
        ClusterDbException failure => new(StatusOf(failure), failure.CodeName, failure.Message, failure),
        WrongCallException wrong => BadRequest(wrong.Message),
        BadHttpRequestException { StatusCode: Status413PayloadTooLarge } =>
            new(Status413PayloadTooLarge, "body_too_large", error.Message),
        BadHttpRequestException bad => new(bad.StatusCode, "invalid_request", error.Message),
        _ when Durable.IsDiskFull(error) =>
            new(Status507InsufficientStorage, "disk_full", "This node's disk is too full to take in so large a body."),
        ObjectDisposedException => new(Status503ServiceUnavailable, "unavailable", "The node is stopping."),
        _ => null,
    };

    /// <summary>
    /// A browser's <c>EventSource</c> gives up for good at any status but 200, and reconnects when a stream ends. So it is told
    /// of an outage as it would be within a stream.
    /// </summary>
    public Task WriteForStreamAsync(HttpResponse response)
    {
        if (status is not (Status503ServiceUnavailable or Status507InsufficientStorage))
        {
            return WriteAsync(response);
        }

        var body = new ByteWriter();
        body.WriteRaw("event: error\ndata: "u8);
        JsonLines.WriteObject(body, new WatchErrorJson(code, Excerpt.OfMessage(Message)));
        body.WriteRaw("\n"u8);
        response.ContentType = "text/event-stream";
        return response.Body.WriteAsync(body.Memory).AsTask();
    }

    public Task WriteAsync(HttpResponse response)
    {
        response.StatusCode = status;
        if (status == Status401Unauthorized)
        {
            response.Headers.WWWAuthenticate =
                new(["Basic realm=\"ClusterDb\", charset=\"UTF-8\"", "Bearer realm=\"ClusterDb\""]);
        }

        var json = new ProblemJson(ReasonPhrases.GetReasonPhrase(status), status, code, Excerpt.OfMessage(Message))
        {
            Table = cause?.Table,
            Index = cause?.Index,
        };
        return HttpCall.WriteObjectAsync(response, "application/problem+json", json);
    }

    private static int StatusOf(ClusterDbException error) => error.Code switch
    {
        ErrorCode.NotFound or ErrorCode.TableNotFound or ErrorCode.CheckpointNotFound or ErrorCode.IndexNotFound =>
            Status404NotFound,
        ErrorCode.Conflict or ErrorCode.DuplicateKey or ErrorCode.TableExists or ErrorCode.SchemaChanged or ErrorCode.Refused =>
            Status409Conflict,
        ErrorCode.IndexExists or ErrorCode.IndexNotReady => Status409Conflict,
        ErrorCode.PrepareConflict or ErrorCode.Overflow => Status409Conflict,
        ErrorCode.LockLost or ErrorCode.LockHeld or ErrorCode.JobLost or ErrorCode.SubscriptionExists => Status409Conflict,
        ErrorCode.SubscriptionNotFound => Status404NotFound,
        ErrorCode.SubscriptionLapsed => Status410Gone,
        ErrorCode.Unauthenticated => Status401Unauthorized,
        ErrorCode.AccessDenied => Status403Forbidden,
        ErrorCode.SequenceOutOfOrder or ErrorCode.SequenceMisplaced => Status409Conflict,
        ErrorCode.ConditionFailed => Status412PreconditionFailed,
        ErrorCode.IdempotencyKeyReused => Status422UnprocessableEntity,
        ErrorCode.VersionTooOld => Status410Gone,
        ErrorCode.KeyTooLarge or ErrorCode.RowTooLarge or ErrorCode.TransactionTooLarge => Status413PayloadTooLarge,
        ErrorCode.DiskFull => Status507InsufficientStorage,
        ErrorCode.Internal => Status500InternalServerError,
        ErrorCode.Damaged or ErrorCode.Removed or ErrorCode.CannotStart or ErrorCode.WrongCluster => Status503ServiceUnavailable,
        _ => error.Kind == ErrorKind.Permanent ? Status400BadRequest : Status503ServiceUnavailable,
    };
}
