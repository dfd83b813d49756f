using System.Buffers;
using System.Runtime.CompilerServices;

namespace ClusterDb.Cluster.Serving;

/// <summary>
/// Takes each call to its method's handler: as it is from this process, and decoded once from a connection. All handlers are
/// added before the first call.
/// </summary>
internal sealed class Dispatcher : INodeService
{
    private readonly Dictionary<ushort, Handler> _handlers;

    public Dispatcher() => _handlers = [];

    /// <summary>Starts with the handlers of another, so that some can be replaced.</summary>
    public Dispatcher(Dispatcher other) => _handlers = new(other._handlers);

    public void Set<TRequest, TReply>(
        Method<TRequest, TReply> method, Func<TRequest, CancellationToken, ValueTask<TReply>> serve)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply> => _handlers[method.Number] = new Handler<TRequest, TReply>(method, serve);

    public bool Serves(Method method) => _handlers.ContainsKey(method.Number);

    public ValueTask<TReply> CallAsync<TRequest, TReply>(
        Method<TRequest, TReply> method, TRequest request, CancellationToken token)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply> => ((Handler<TRequest, TReply>)_handlers[method.Number]).Serve(request, token);

    /// <param name="guard">Set if each decoded request must pass through it. It calls this dispatcher in turn.</param>
    public IRequestHandler ForConnection(INodeService? guard = null) => new ConnectionHandler(this, guard);

    // An error is encoded alike whatever reply it stands in for.
    private static Payload<ReplyStamp> Refuse(ClusterDbException error) => new(new(default, ErrorReply.From(error)));

    private sealed class ConnectionHandler(Dispatcher dispatcher, INodeService? guard) : IRequestHandler
    {
        public ValueTask<IPayload> HandleAsync(ushort method, ReadOnlyMemory<byte> body, CancellationToken closed) =>
            dispatcher._handlers.TryGetValue(method, out var handler)
                ? handler.AnswerAsync(guard, body, closed)
                : new(Refuse(
                    RequestChecks.Invalid($"This node does not know method {method}. The caller may be of a newer release.")));
    }

    private abstract class Handler
    {
        public abstract ValueTask<IPayload> AnswerAsync(INodeService? guard, ReadOnlyMemory<byte> body, CancellationToken closed);
    }

    private sealed class Handler<TRequest, TReply>(
        Method<TRequest, TReply> method, Func<TRequest, CancellationToken, ValueTask<TReply>> serve) : Handler
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply>
    {
        public Func<TRequest, CancellationToken, ValueTask<TReply>> Serve => serve;

        [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
        public override async ValueTask<IPayload> AnswerAsync(
            INodeService? guard, ReadOnlyMemory<byte> body, CancellationToken closed)
        {
            try
            {
                var request = method.IgnoresRequest ? default! : Wire.Decode<TRequest>(body);
                if (method.Runs(request) == Scheduling.OnReadLoop)
                {
                    // Such a call ends by itself within seconds, and waiting on a token would cost it an allocation.
                    closed = CancellationToken.None;
                }
                else
                {
                    await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
                }

                var reply = guard is null ? serve(request, closed) : guard.CallAsync(method, request, closed);
                return new Payload<TReply>(new(await reply.ConfigureAwait(false)));
            }
            catch (MalformedDataException error)
            {
                // The frames around the request are sound, so the connection can go on.
                return Refuse(RequestChecks.Invalid(error.Message));
            }
            catch (ClusterDbException error)
            {
                return Refuse(error);
            }
        }
    }

    private sealed class Payload<T>(Answer<T> answer) : IPayload
        where T : IWireMessage<T>
    {
        public void WriteTo(IBufferWriter<byte> output) => Wire.Encode(output, answer);
    }
}
