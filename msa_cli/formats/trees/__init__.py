"""Reading and writing trees and distance matrices."""
