using System.ComponentModel.DataAnnotations.Schema;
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

/// <summary>Only a private field leads to the type of its stops, and a reference assembly lacks that field.</summary>
public sealed class Itinerary
{
    [Column] private readonly List<Stop> _stops = [];

    public Itinerary Via(string town, int minutes)
    {
        _stops.Add(new(town, minutes));
        return this;
    }

    public override string ToString() => string.Join(' ', _stops);

    private readonly record struct Stop(string Town, int Minutes);
}
