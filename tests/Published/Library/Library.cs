using ClusterDb;

namespace Library;

public interface IStore<T>
    where T : class
{
    Task<T?> PutAndGetAsync(T row, RowKey key);
}

public sealed class Store<T>(Database db, string name) : IStore<T>
    where T : class
{
    public async Task<T?> PutAndGetAsync(T row, RowKey key)
    {
        var table = await db.CreateTableAsync<T>(name);
        await table.PutAsync(row);
        return await table.GetAsync(key);
    }
}

/// <summary>Its items' type is in no public signature, and so in no reference assembly's.</summary>
public sealed class Route
{
    private readonly List<Stop> _stops = [];

    public Route Via(string town, int minutes)
    {
        _stops.Add(new(town, minutes));
        return this;
    }

    public override string ToString() => string.Join(' ', _stops);

    private readonly record struct Stop(string Town, int Minutes);
}
