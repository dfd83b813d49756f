namespace ClusterDb.Chaos.Clusters;

/// <summary>
/// One long-lived <see cref="Database"/>. It connects and opens tables on first use, whenever that first works.
/// </summary>
internal sealed class Session(string name, string addresses, DatabaseOptions options) : IDisposable
{
    private readonly Dictionary<Type, Task> _opened = [];

    public Task<Database> DatabaseAsync() => OpenOnce(() => Database.ConnectAsync(addresses, options));

    /// <summary>The table that is named after its row type.</summary>
    public Task<Table<T>> TableAsync<T>()
        where T : class => OpenOnce(async () => await (await DatabaseAsync()).CreateTableAsync<T>(typeof(T).Name));

    /// <summary>The queue that is named after its type of message.</summary>
    public Task<JobQueue<T>> QueueAsync<T>(QueueOptions consuming) where T : notnull =>
        OpenOnce(async () => await (await DatabaseAsync()).CreateQueueAsync<T>(typeof(T).Name, consuming));

    public void Dispose()
    {
        lock (_opened)
        {
            _ = (_opened.GetValueOrDefault(typeof(Database)) as Task<Database>)?.ContinueWith(
                connected => connected.Result.Dispose(), TaskContinuationOptions.OnlyOnRanToCompletion);
        }
    }

    public override string ToString() => name;

    private Task<T> OpenOnce<T>(Func<Task<T>> open)
    {
        lock (_opened)
        {
            if (_opened.GetValueOrDefault(typeof(T)) is not Task<T> { IsFaulted: false } opening)
            {
                _opened[typeof(T)] = opening = Task.Run(open);
            }

            return opening;
        }
    }
}
