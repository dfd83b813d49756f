using System.Collections;
using System.ComponentModel.DataAnnotations.Schema;

namespace ClusterDb.Client.Mapping.Classes;

/// <summary>
/// Finds a view that a constructor keeps of a private collection, as in <c>Lines = _lines.AsReadOnly()</c>. Reading a row
/// replaces the collection, and the view would go on showing the old one.
/// </summary>
internal static class CollectionViews
{
    /// <param name="shape">The class, with its members.</param>
    /// <param name="candidates">All of its properties and fields.</param>
    /// <param name="sample">A new instance, if one can be made.</param>
    public static void Refuse(ClassShape shape, List<MemberCandidate> candidates, Lazy<object?> sample)
    {
        var collections = candidates.FindAll(each => each.Field?.FieldType.IsAssignableTo(typeof(IEnumerable)) == true);
        foreach (var stored in collections.Where(each => !each.Has<NotMappedAttribute>()))
        {
            if (collections.Find(other => other != stored && AreLinked(stored, other) && !Follows(other, stored)) is { } view)
            {
                throw Names.Invalid(
                    $"In a new {shape.Type.Display()}, {stored.Name} and {view.Name} show one collection, but would not after "
                    + "a row is read. Keep it in one field, and make a view of it in a getter: Lines => _lines.AsReadOnly().");
            }
        }

        // Two properties that merely start with the same instance are stored by value, as any two references are.
        bool AreLinked(MemberCandidate a, MemberCandidate b) =>
            RootOf(ValueOf(a)) is { } root && root == RootOf(ValueOf(b))
            && (ValueOf(a) != ValueOf(b) || IsHidden(a) || IsHidden(b));

        // An observable collection is refilled in place, so a view that is not stored itself follows it.
        bool Follows(MemberCandidate view, MemberCandidate stored) => view.Has<NotMappedAttribute>()
            && shape.Members.Any(member => member.Field == stored.Field && InstanceFactory.IsObservable(member));

        object? ValueOf(MemberCandidate member) => sample.Value is { } made ? member.Field!.GetValue(made) : null;
    }

    private static bool IsHidden(MemberCandidate member) => member is { Property: null, IsPublic: false };

    /// <summary>The collection behind .NET's wrappers, which share its <c>SyncRoot</c>. Null if it may be shared.</summary>
    private static object? RootOf(object? value)
    {
        try
        {
            return (value, value?.GetType().Namespace) switch
            {
                (null or string or Array, _) or (_, "System.Collections.Immutable" or "System.Collections.Frozen") => null,
                (ICollection wrapper, "System.Collections.ObjectModel") => wrapper.SyncRoot is Array ? null : wrapper.SyncRoot,
                _ => value,
            };
        }
        catch (NotSupportedException)
        {
            // A wrapper of a concurrent collection has no SyncRoot.
            return null;
        }
    }
}
