namespace ClusterDb.Client.Stores;

/// <summary>A file or an object that gets its name only once it is whole and durable. Disposal before that removes it.</summary>
internal interface IDraft : IAsyncDisposable
{
    ValueTask WriteAsync(ReadOnlyMemory<byte> bytes, CancellationToken token);

    /// <summary>It replaces nothing.</summary>
    Task PublishAsync(CancellationToken token);
}
