using System.Buffers;
using System.Runtime.CompilerServices;

namespace ClusterDb.Cluster.Serving;

/// <summary>
/// Answers a client's connection. A request that cannot be decoded gets an error like any other, since the frames
/// around it are sound. Small calls end by themselves within seconds, and are not worth cancelling.
/// </summary>
internal sealed class DataRequestHandler(IDataService service) : IRequestHandler
{
    public ValueTask<IPayload> HandleAsync(ushort method, ReadOnlyMemory<byte> body, CancellationToken closed)
    {
        try
        {
            return method switch
            {
                DataMethod.GetVersion => AnswerAsync(service.GetVersionAsync(Wire.Decode<VersionRequest>(body), default)),
                DataMethod.Get => AnswerAsync(GetAsync(Wire.Decode<GetRequest>(body))),
                DataMethod.Scan => AnswerAsync(OffLoopAsync(service.ScanAsync, Wire.Decode<ScanRequest>(body), closed)),
                DataMethod.Query => AnswerAsync(OffLoopAsync(service.QueryAsync, Wire.Decode<QueryRequest>(body), closed)),
                DataMethod.GetTables =>
                    AnswerAsync(OffLoopAsync(service.GetTablesAsync, Wire.Decode<CatalogRequest>(body), closed)),
                DataMethod.GetStatistics =>
                    AnswerAsync(OffLoopAsync(service.GetStatisticsAsync, Wire.Decode<CatalogRequest>(body), closed)),
                DataMethod.Submit => AnswerAsync(service.SubmitAsync(Wire.Decode<SubmitRequest>(body), default)),
                DataMethod.Sample => AnswerAsync(OffLoopAsync(service.SampleAsync, Wire.Decode<SampleRequest>(body), closed)),
                DataMethod.ReadSequence =>
                    AnswerAsync(OffLoopAsync(service.ReadSequenceAsync, Wire.Decode<SequenceRequest>(body), closed)),
                DataMethod.GetStatus => AnswerAsync(GetStatusAsync()),
                _ => Refuse($"This node does not know method {method}. The client may be of a newer release."),
            };
        }
        catch (MalformedDataException error)
        {
            return Refuse(error.Message);
        }
        catch (ClusterDbException error)
        {
            return Refuse(error);
        }
    }

    // An error looks the same whatever result it stands in for.
    private static ValueTask<IPayload> Refuse(ClusterDbException error) =>
        new(new Payload<ReplyStamp>(new(default, ErrorReply.From(error))));

    private static ValueTask<IPayload> Refuse(string message) => Refuse(RequestChecks.Invalid(message));

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    private static async ValueTask<IPayload> AnswerAsync<T>(ValueTask<T> call)
        where T : IWireMessage<T>
    {
        try
        {
            return new Payload<T>(new(await call.ConfigureAwait(false)));
        }
        catch (ClusterDbException error)
        {
            return new Payload<T>(new(default, ErrorReply.From(error)));
        }
    }

    private static async ValueTask<TReply> OffLoopAsync<TRequest, TReply>(
        Func<TRequest, CancellationToken, ValueTask<TReply>> call, TRequest request, CancellationToken closed)
    {
        await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        return await call(request, closed).ConfigureAwait(false);
    }

    private ValueTask<GetReply> GetAsync(GetRequest request) =>
        request.Keys.Length <= MeteredReads.MaxQuickKeys
            ? service.GetAsync(request, default)
            : OffLoopAsync(service.GetAsync, request, default);

    private async ValueTask<StatusReply> GetStatusAsync() => new(await service.GetStatusAsync(default).ConfigureAwait(false));

    private sealed class Payload<T>(Answer<T> answer) : IPayload
        where T : IWireMessage<T>
    {
        public void WriteTo(IBufferWriter<byte> output) => Wire.Encode(output, answer);
    }
}
